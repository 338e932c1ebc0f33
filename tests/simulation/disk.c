// SQLite's own files, whose writes and syncs fail as the machine says. A sync that works is left
// out: what was written outlasts a kill, and nothing here loses the kernel's cache.
#include "machine.h"

#include <sqlite3.h>

static sqlite3_vfs *real_vfs, vfs;
// SQLite has one set of methods for a database, and another for its log.
static struct {
    sqlite3_io_methods ours;
    const sqlite3_io_methods *real;
} methods[4];

static int write_file(sqlite3_file *file, const void *data, int size, sqlite3_int64 offset) {
    if (machine.killed || machine.disk == DISK_FULL)
        return SQLITE_FULL;
    size_t i = 0;
    while (file->pMethods != &methods[i].ours)
        i++;
    return methods[i].real->xWrite(file, data, size, offset);
}

static int sync_file(sqlite3_file *file G_GNUC_UNUSED, int flags G_GNUC_UNUSED) {
    return machine.killed || machine.disk == DISK_CANNOT_SYNC ? SQLITE_IOERR_FSYNC : SQLITE_OK;
}

static int open_file(sqlite3_vfs *self G_GNUC_UNUSED, const char *name, sqlite3_file *file,
                     int flags, int *out_flags) {
    int result = real_vfs->xOpen(real_vfs, name, file, flags, out_flags);
    if (!file->pMethods)
        return result;
    size_t i = 0;
    while (methods[i].real && methods[i].real != file->pMethods)
        i++;
    methods[i].real = file->pMethods;
    methods[i].ours = *file->pMethods;
    methods[i].ours.xWrite = write_file;
    methods[i].ours.xSync = sync_file;
    file->pMethods = &methods[i].ours;
    return result;
}

void disk_install(void) {
    real_vfs = sqlite3_vfs_find(NULL);
    vfs = *real_vfs;
    vfs.zName = "simulated";
    vfs.xOpen = open_file;
    sqlite3_vfs_register(&vfs, true);
}
