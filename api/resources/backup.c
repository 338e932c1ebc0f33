// The routes that save and restore all that is stored.
#include "backup/backup.h"
#include "http/pieces.h"
#include "resources/change.h"
#include "resources/routes.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { BACKUP_MAX_MIB = 256 };

typedef struct {
    JsonSource source; // its own descriptor, since the request may go first
    const RecordingFolder *folder;
    GTimeZone *host_zone;
    int64_t now_ns;
    Backup backup;
} Restore;

static bool write_snapshot(void *snapshot, GString *text) {
    return snapshot_write(snapshot, text);
}

static void free_snapshot(void *snapshot) {
    snapshot_free(snapshot);
}

static bool get_backup(Request *request, Fault *fault) {
    if (!request_reserve(request, JSON_STREAM_VALUE_MAX, fault))
        return false;
    reply_header(request, "Content-Disposition", "attachment; filename=\"chimed-backup.json\"");
    return reply_pieces(
        request, (Pieces){write_snapshot, free_snapshot, snapshot_new(request_services(request))});
}

static bool plan_restore(void *state, Request *request, Batch *batch G_GNUC_UNUSED, Fault *fault) {
    Restore *restore = state;
    if (request_upload_fd(request) < 0)
        return fault_invalid(
            fault, NULL, "send a document from GET /v1/backup as the body, as with curl -T FILE");
    restore->source.fd = fcntl(request_upload_fd(request), F_DUPFD_CLOEXEC, 0);
    if (restore->source.fd < 0)
        return fault_set(fault, FAULT_UNAVAILABLE, "cannot keep the upload: %s", g_strerror(errno));
    restore->source.size = request_upload_size(request);
    restore->host_zone = g_time_zone_ref(clock_zone(request_services(request)->clock));
    restore->folder = sounds_folder(request_services(request)->sounds);
    restore->now_ns = clock_unix_ns();
    return true;
}

static bool read_restore(void *state, Store *store G_GNUC_UNUSED, Batch *batch, Fault *fault) {
    Restore *restore = state;
    bool read = backup_read(restore->source, restore->folder, restore->host_zone, restore->now_ns,
                            &restore->backup, fault);
    worker_empty_file(restore->source.fd);
    if (!read)
        return false;
    backup_plan(&restore->backup, batch);
    return true;
}

static void apply_restore(void *state, Services *services) {
    backup_apply(&((Restore *)state)->backup, services);
}

static bool reply_restore(void *state, Request *request, Fault *fault G_GNUC_UNUSED) {
    const Backup *backup = &((Restore *)state)->backup;
    cJSON *json = cJSON_CreateObject();
    cJSON_AddNumberToObject(json, "alarms", g_hash_table_size(backup->alarms));
    cJSON_AddNumberToObject(json, "calendars", g_hash_table_size(backup->calendars.by_name));
    cJSON_AddNumberToObject(json, "sounds", g_hash_table_size(backup->sounds.sounds));
    return reply_json(request, 200, json);
}

static void clear_restore(void *state) {
    Restore *restore = state;
    if (restore->source.fd >= 0)
        close(restore->source.fd);
    g_clear_pointer(&restore->host_zone, g_time_zone_unref);
    backup_clear(&restore->backup);
}

static bool put_backup(Request *request, Fault *fault) {
    static const Change RESTORE = {plan_restore, reply_restore, read_restore, apply_restore,
                                   clear_restore};
    Restore *restore = g_new(Restore, 1);
    *restore = (Restore){.source.fd = -1};
    return change_begin(request, &RESTORE, restore, fault);
}

const Route backup_routes[] = {
    {"GET", "/v1/backup", .handle = get_backup},
    {"PUT", "/v1/backup", put_backup, .upload_mib = BACKUP_MAX_MIB},
    {0},
};
