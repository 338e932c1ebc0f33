// A folder for one test's store.
#pragma once

#include <glib.h>

typedef char Scratch; // its path

Scratch *scratch_new(void);
// Removes it with its files.
void scratch_free(Scratch *folder);
