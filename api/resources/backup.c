#include "backup/backup.h"
#include "resources/api.h"

bool handle_get_backup(Request *request, Fault *fault) {
    if (!request_reserve(request, JSON_STREAM_VALUE_MAX, fault))
        return false;
    reply_header(request, "Content-Disposition", "attachment; filename=\"chimed-backup.json\"");
    return reply_stream(request, "application/json",
                        backup_write(services_of(request), BACKUP_SECTIONS), -1);
}

bool handle_restore_backup(Request *request, Fault *fault) {
    JsonSource source = {request_upload_fd(request), .size = request_upload_size(request)};
    if (source.fd < 0)
        return fault_invalid(
            fault, NULL, "send a document from GET /v1/backup as the body, as with curl -T FILE");
    return DEFER_TO(backup_restore, services_of(request), source);
}
