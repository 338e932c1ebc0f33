// Linked in, the rig stands between SQLite and the C library just as it does when preloaded.
#include "../../rigs/bad_disk.c" // NOLINT(bugprone-suspicious-include)
