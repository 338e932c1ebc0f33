// Recordings on disk: one WAV file each, under a random name, never changed once it is sealed.
//
// The database says which files count. A file is made durable before its row is written, and
// removed after its row has gone, so a power cut can only leave a spare one, which the next start
// sweeps away. A file is removed when its last reference goes; a playback that has it open goes on.
#pragma once

#include "host/worker.h"
#include "synth/sound.h"

typedef struct {
    char *path;
    Worker *worker; // removes files, which is slow; with NULL they stay
} RecordingFolder;

typedef struct {
    const RecordingFolder *folder;
    char *id, *path;
    int64_t frames; // 0 until it is sealed
} RecordingFile;

// Removes the recordings whose ids are not keys of `kept`.
void recording_folder_sweep(const RecordingFolder *folder, GHashTable *kept);
// Renames the folder if it holds anything. This is for a new database: the old one, which may yet
// be mended, needs those files.
void recording_folder_set_aside(const RecordingFolder *folder);

// Touches no file. An `id` of NULL, or one that is not well formed, gives a fresh one.
RecordingFile *recording_file_new(const RecordingFolder *folder, const char *id, int64_t frames);
RecordingFile *recording_file_ref(RecordingFile *file);
// The last reference must go on the loop.
void recording_file_unref(RecordingFile *file);

// Makes the file, has `fill` write a WAV file into it, checks that and seals it. This waits for
// the disk, so it is not for the loop's thread.
bool recording_file_write(RecordingFile *file, bool (*fill)(void *context, int fd, Fault *fault),
                          void *context, Fault *fault);
// Gives `sound` its recording. Fails if the file is missing, or is not what was sealed.
bool recording_file_open(const RecordingFile *file, Sound *sound, Fault *fault);
