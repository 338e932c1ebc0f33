// Builds a file of the source tree into the daemon, as the bytes from `name` up to `name##_END`.
// api/CMakeLists.txt must list the file, so that a change to it is rebuilt.
#pragma once

#define EMBED(name, path)                                                                          \
    __asm__(".pushsection .rodata\n" #name ":\n.incbin \"" SOURCE_DIR "/" path "\"\n" #name        \
            "_END:\n.balign 4\n.popsection");                                                      \
    __attribute__((visibility("hidden"))) extern const char(name)[], name##_END[]
