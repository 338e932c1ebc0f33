#include "host/memory.h"

#include <glib.h>
#include <link.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <unistd.h>

// Such a library was patched as it was loaded, so its file no longer holds its pages.
static bool has_text_relocations(const struct dl_phdr_info *library) {
    for (int i = 0; i < library->dlpi_phnum; i++) {
        if (library->dlpi_phdr[i].p_type != PT_DYNAMIC)
            continue;
        const ElfW(Dyn) *entry = (const void *)(library->dlpi_addr + library->dlpi_phdr[i].p_vaddr);
        for (; entry->d_tag != DT_NULL; entry++)
            if (entry->d_tag == DT_TEXTREL ||
                (entry->d_tag == DT_FLAGS && entry->d_un.d_val & DF_TEXTREL))
                return true;
    }
    return false;
}

// The program itself and the loader are left alone, since a debugger keeps breakpoints in them.
static int release_library(struct dl_phdr_info *library, size_t size G_GNUC_UNUSED,
                           void *context G_GNUC_UNUSED) {
    if (library->dlpi_name[0] != '/' || library->dlpi_addr == _r_debug.r_ldbase ||
        has_text_relocations(library))
        return 0;
    uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    for (int i = 0; i < library->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &library->dlpi_phdr[i];
        // Whole pages only: one at either end may be shared with writable data.
        uintptr_t start = (library->dlpi_addr + segment->p_vaddr + page - 1) / page * page;
        uintptr_t end = (library->dlpi_addr + segment->p_vaddr + segment->p_filesz) / page * page;
        if (segment->p_type == PT_LOAD && !(segment->p_flags & PF_W) && start < end)
            madvise((void *)start, end - start, MADV_DONTNEED);
    }
    return 0;
}

void memory_release_startup_pages(void) {
    dl_iterate_phdr(release_library, NULL);
}
