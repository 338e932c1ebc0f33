// Copies what can still be read of a damaged database.
#pragma once

#include <sqlite3.h>

// `whole` has the same format, and is empty.
void salvage_tables(sqlite3 *damaged, sqlite3 *whole);
