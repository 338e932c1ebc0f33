// Keeps the resident set to what is in use.
#pragma once

// Unmaps the code and constants of shared libraries, most of which only start-up touched: TLS
// self-tests, compression, relocation tables. What is needed again comes back from the page cache.
void memory_release_startup_pages(void);
