// Things in order of time. Each has an entry, which its owner keeps and which starts as zeros.
// Equal times go by rank, lowest first. Every call costs at most the logarithm of the size.
#pragma once

#include <glib.h>
#include <stdint.h>

typedef GSequence Agenda;

typedef struct {
    GSequenceIter *place;
    void *thing;
    int64_t time_ns, rank;
} AgendaEntry;

// Adds or moves the entry. A time of NEVER takes it out.
void agenda_put(Agenda *agenda, AgendaEntry *entry, void *thing, int64_t time_ns, int64_t rank);
// Each gives NULL when there is none.
const AgendaEntry *agenda_first(Agenda *agenda);
const AgendaEntry *agenda_after(const AgendaEntry *entry);
// The time of the first entry, or NEVER.
int64_t agenda_first_ns(Agenda *agenda);
