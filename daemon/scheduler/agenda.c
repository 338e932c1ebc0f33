#include "scheduler/agenda.h"

#include "base/units.h"

static int compare(const void *a_pointer, const void *b_pointer, void *context G_GNUC_UNUSED) {
    const AgendaEntry *a = a_pointer, *b = b_pointer;
    if (a->time_ns != b->time_ns)
        return a->time_ns < b->time_ns ? -1 : 1;
    return (a->rank > b->rank) - (a->rank < b->rank);
}

void agenda_put(Agenda *agenda, AgendaEntry *entry, void *thing, int64_t time_ns, int64_t rank) {
    if (entry->place && entry->time_ns == time_ns && entry->rank == rank)
        return;
    if (entry->place)
        g_sequence_remove(entry->place);
    *entry = (AgendaEntry){NULL, thing, time_ns, rank};
    if (time_ns != NEVER)
        entry->place = g_sequence_insert_sorted(agenda, entry, compare, NULL);
}

static const AgendaEntry *entry_at(GSequenceIter *place) {
    return g_sequence_iter_is_end(place) ? NULL : g_sequence_get(place);
}

const AgendaEntry *agenda_first(Agenda *agenda) {
    return entry_at(g_sequence_get_begin_iter(agenda));
}

const AgendaEntry *agenda_after(const AgendaEntry *entry) {
    return entry_at(g_sequence_iter_next(entry->place));
}

int64_t agenda_first_ns(Agenda *agenda) {
    const AgendaEntry *first = agenda_first(agenda);
    return first ? first->time_ns : NEVER;
}
