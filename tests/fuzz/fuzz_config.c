// A configuration file, and the same lines as arguments. Nothing that they name is opened.
#include "fuzz.h"

#include "app/config.h"

#include <sys/mman.h>
#include <unistd.h>

static void check_address(const Address *address) {
    g_autoptr(GArray) again = g_array_new(false, false, sizeof(Address));
    Fault fault;
    CHECK_OK(address_parse(address_format(address).text, again, &fault), fault);
    CHECK(again->len == 1);
    const Address *same = &g_array_index(again, Address, 0);
    CHECK_TEXT(address_format(same).text, address_format(address).text);
    CHECK(address_is_loopback(same) == address_is_loopback(address));
}

static void check_load(char **argv) {
    g_auto(Config) config = {0};
    if (!fuzz_ok(config_load(&config, (int)g_strv_length(argv), argv, fuzz_fault())) ||
        config.action != ACTION_SERVE)
        return;
    CHECK(config.listen->len && config.output && config.state_dir && config.buffer_ns > 0);
    for (guint i = 0; i < config.listen->len; i++)
        check_address(&g_array_index(config.listen, Address, i));
}

void fuzz_one(const uint8_t *data, size_t size) {
    int fd = memfd_create("config", 0);
    CHECK(write(fd, data, size) == (ssize_t)size);
    g_autofree char *path = g_strdup_printf("/proc/self/fd/%d", fd);
    check_load((char *[]){"chimed", "--config", path, NULL});
    close(fd);

    g_autofree char *lines = g_strdup_printf("chimed\n%.*s", (int)size, (const char *)data);
    g_auto(GStrv) argv = g_strsplit(lines, "\n", 0);
    if (!strstr(lines, "config")) // which would read a file of the input's choosing
        check_load(argv);
}
