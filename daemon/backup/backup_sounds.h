// The backup's list of sounds. Each has its name and fields, and a recording also has "wav": its
// file as a list of pieces in base64. The list ends in null if the file was lost or broke off, so
// that the backup can still be restored, with that recording as lost as it was.
#pragma once

#include "base/json_stream.h"
#include "sounds/sounds.h"

typedef struct {
    GPtrArray *sounds;
    guint begun; // how many of them
    Sound open;  // the recording that is being written out, if any
    int64_t frame;
} SoundsWriter;

// Writes the sounds as they are now, whatever happens to them meanwhile.
SoundsWriter sounds_writer_new(const Sounds *sounds);
void sounds_writer_clear(SoundsWriter *writer);
// Appends the next piece of the list's items. Returns false when there is none.
bool sounds_writer_next(SoundsWriter *writer, GString *text);

typedef struct {
    const RecordingFolder *folder;
    GHashTable *sounds; // as from stored_sound_table_new
    GPtrArray *files;   // held here so that no last reference goes on the reading thread
    SoundTotals totals;
} SoundsReader;

SoundsReader sounds_reader_new(const RecordingFolder *folder);
// On the loop. Removes the files that no stored sound has come to use. Safe on zeros.
void sounds_reader_clear(SoundsReader *reader);
// Reads one item, and writes its recording to the folder. Not for the loop's thread.
bool sounds_reader_next(SoundsReader *reader, JsonStream *stream, Fault *fault);
