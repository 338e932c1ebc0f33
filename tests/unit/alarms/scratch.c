#include "scratch.h"

#include "unit.h"

#include <unistd.h>

// In memory where that is possible, since a year of power cuts makes many syncs.
Scratch *scratch_new(void) {
    const char *parent = access("/dev/shm", W_OK) ? g_get_tmp_dir() : "/dev/shm";
    char *folder = g_build_filename(parent, "chimed-test-XXXXXX", NULL);
    assert_non_null(g_mkdtemp(folder));
    return folder;
}

void scratch_free(Scratch *folder) {
    g_autoptr(GDir) files = g_dir_open(folder, 0, NULL);
    for (const char *name; (name = g_dir_read_name(files));) {
        g_autofree char *path = g_build_filename(folder, name, NULL);
        unlink(path);
    }
    rmdir(folder);
    g_free(folder);
}
