// One stored resource's part of a backup. Restoring reads each section into a draft, stores all
// the drafts in one write, and then has them replace what is live.
#pragma once

#include "base/json_stream.h"
#include "base/text_stream.h"
#include "services/services.h"

typedef struct {
    Services *services;
    GTimeZone *host_zone;
    int64_t now_ns;
    GHashTable *drafts; // BackupSection -> its draft
} Restoring;

struct BackupSection {
    const char *name;
    int since_version; // an older backup may lack it, and then restores an empty draft
    bool is_list;
    // Its JSON value as it is now, whatever changes while that is being written out.
    TextStream (*write)(Services *services);

    void *(*draft_new)(const Restoring *restoring);
    // These two run on the writer's thread. The first reads the value, or one item of a list.
    // The second, once all sections have been read, checks the draft and replaces the rows.
    ItemReader read;
    bool (*plan)(void *draft, Batch *batch, Fault *fault);
    // Gives the number of items.
    guint (*apply)(void *draft);
    void (*draft_free)(void *draft);
};

// An object with none but these fields. The caller frees it.
cJSON *backup_read_object(JsonStream *stream, const char *names, Fault *fault);
// The name of a `what`, from `field`, unless it is a key of `taken`. The caller frees it.
char *backup_read_name(const cJSON *fields, const char *field, const char *what, GHashTable *taken,
                       Fault *fault);
