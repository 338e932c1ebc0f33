#include "ledger.h"

#include "base/json.h"
#include "base/text.h"

#include <string.h>

Ledger ledger;

static void clear_entry(void *pointer) {
    Entry *entry = pointer;
    g_free(entry->type);
    g_free(entry->reason);
    cJSON_free(entry->json);
}

static void empty(GArray **array, guint item_size) {
    *array = *array ? g_array_set_size(*array, 0) : g_array_new(false, false, item_size);
}

void ledger_turn_page(void) {
    empty(&ledger.sounds, sizeof(Span));
    empty(&ledger.troubles, sizeof(Span));
    empty(&ledger.kills, sizeof(int64_t));
    for (Account *account = ledger.accounts; account < ledger.accounts + ALARM_COUNT; account++) {
        empty(&account->occurrences, sizeof(Occurrence));
        empty(&account->entries, sizeof(Entry));
        g_array_set_clear_func(account->entries, clear_entry);
    }
}

static Span *find_present(Trouble trouble) {
    for (guint i = 0; i < ledger.troubles->len; i++) {
        Span *span = &g_array_index(ledger.troubles, Span, i);
        if (span->what == (int)trouble && span->until_ns == NEVER)
            return span;
    }
    return NULL;
}

bool ledger_has_trouble(Trouble trouble) {
    return find_present(trouble) != NULL;
}

void ledger_set_trouble(Trouble trouble, bool present) {
    Span *span = find_present(trouble), fresh = {(int)trouble, machine.true_ns, NEVER};
    if (span && !present)
        span->until_ns = machine.true_ns;
    else if (!span && present)
        g_array_append_val(ledger.troubles, fresh);
}

void ledger_note_event(void *context G_GNUC_UNUSED, const char *type, const cJSON *event) {
    if (!g_str_has_prefix(type, "alarm.") ||
        text_has_word("alarm.created alarm.updated alarm.deleted", type))
        return;
    Entry entry = {machine.true_ns, g_strdup(type), g_strdup(json_get_text(event, "reason") ?: ""),
                   .json = cJSON_PrintUnformatted(event)};
    trace("%s", entry.json);
    g_array_append_val(ledger.accounts[json_get_text(event, "alarm")[1] - '0'].entries, entry);
}

void ledger_read_history(Store *store) {
    HistoryFilter filter = {.type = "alarm"};
    for (int alarm = 0; alarm < ALARM_COUNT; alarm++)
        filter.limit += (int)ledger.accounts[alarm].entries->len;
    g_autoptr(GString) history = g_string_new(NULL);
    Fault fault;
    if (!store_read_history(store, &filter, history, &fault))
        g_error("%s", fault.detail);
    for (int alarm = 0; alarm < ALARM_COUNT; alarm++)
        for (guint i = ledger.accounts[alarm].entries->len; i-- > 0;) {
            Entry *entry = &g_array_index(ledger.accounts[alarm].entries, Entry, i);
            char *found = strstr(history->str, entry->json);
            entry->stored = found != NULL;
            // Each stored record answers for one event only: of two alike, the later.
            if (found)
                *found = ' ';
        }
}
