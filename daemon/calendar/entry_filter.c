#include "calendar/entry_filter.h"

#include "base/text.h"

#include <string.h>

enum { MOST_KINDS = 6, KIND_SIZE = 60 };

// What feeds call a day that is not a day off for everyone.
static const char *const MARKS[] = {"observance",
                                    "state holiday",
                                    "regional holiday",
                                    "local holiday",
                                    "optional holiday",
                                    "restricted holiday",
                                    "not a public holiday",
                                    "working day",
                                    "workday",
                                    "work day",
                                    "gedenktag",
                                    "补班",
                                    "上班",
                                    "(班)",
                                    "補班"};

struct EntryFilter {
    GStrv match, omit;
    int offered, wanted, reviewed;
    int marked[G_N_ELEMENTS(MARKS)];
    struct {
        char name[KIND_SIZE];
        int count;
    } kinds[MOST_KINDS];
    bool has_many_kinds, is_garbled;
};

static char *fold(const char *text) {
    if (g_str_is_ascii(text))
        return g_ascii_strdown(text, -1);
    g_autofree char *plain = text_plain(text), *folded = g_utf8_casefold(plain, -1);
    return g_utf8_normalize(folded, -1, G_NORMALIZE_DEFAULT_COMPOSE);
}

static GStrv split(const char *texts) {
    g_autofree char *folded = fold(texts ? texts : "");
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    for (char *rest = folded, *text; (text = strsep(&rest, ","));)
        if (*g_strstrip(text))
            g_strv_builder_add(builder, text);
    return g_strv_builder_end(builder);
}

EntryFilter *entry_filter_new(const char *match, const char *omit) {
    return g_memdup2(&(EntryFilter){split(match), .omit = split(omit)}, sizeof(EntryFilter));
}

void entry_filter_free(EntryFilter *filter) {
    g_strfreev(filter->match);
    g_strfreev(filter->omit);
    g_free(filter);
}

static bool has_any(const char *text, GStrv parts) {
    while (*parts && !strstr(text, *parts))
        parts++;
    return *parts;
}

bool entry_filter_wants(EntryFilter *filter, const char *text) {
    if (!*filter->match && !*filter->omit)
        return true;
    g_autofree char *folded = fold(text);
    bool wanted =
        (!*filter->match || has_any(folded, filter->match)) && !has_any(folded, filter->omit);
    filter->offered++;
    filter->wanted += wanted;
    return wanted;
}

bool entry_filter_asks_for(const EntryFilter *filter, const char *text) {
    for (GStrv each = filter->match; *each; each++)
        if (strstr(*each, text))
            return true;
    return false;
}

static void count_kind(EntryFilter *filter, const char *kind) {
    char name[KIND_SIZE];
    g_strlcpy(name, kind, MIN(sizeof name, strcspn(kind, "\n") + 1));
    if (!*g_strstrip(name))
        return;
    for (int i = 0; i < MOST_KINDS; i++)
        if (!filter->kinds[i].count || g_str_equal(filter->kinds[i].name, name)) {
            g_strlcpy(filter->kinds[i].name, name, KIND_SIZE);
            filter->kinds[i].count++;
            return;
        }
    filter->has_many_kinds = true;
}

void entry_filter_review(EntryFilter *filter, const char *text, const char *kind) {
    g_autofree char *folded = fold(text);
    filter->reviewed++;
    filter->is_garbled |= text_looks_garbled(text);
    for (size_t i = 0; i < G_N_ELEMENTS(MARKS); i++) {
        const char *found = strstr(folded, MARKS[i]);
        bool denied = found && found >= folded + 4 && g_str_has_prefix(found - 4, "non");
        filter->marked[i] += found && !denied && !entry_filter_asks_for(filter, MARKS[i]);
    }
    count_kind(filter, kind);
}

static bool note_marks(const EntryFilter *filter, CalendarDraft *draft) {
    g_autoptr(GString) counts = g_string_new(NULL), marks = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(MARKS); i++)
        if (filter->marked[i]) {
            g_string_append_printf(counts, ", %d as '%s'", filter->marked[i], MARKS[i]);
            g_string_append_printf(marks, ",%s", MARKS[i]);
        }
    if (marks->len)
        draft_note(draft, NOTE_ON_FILE, 0,
                   "of %d entries the file marks %s; they count, but may not be days off. Leave "
                   "them out with omit='%s', or choose others with match",
                   filter->reviewed, counts->str + 2, marks->str + 1);
    return marks->len;
}

// In any language, a few descriptions that many entries share are kinds of day.
static void note_kinds(const EntryFilter *filter, CalendarDraft *draft) {
    g_autoptr(GString) list = g_string_new(NULL);
    int kinds = 0, entries = 0;
    for (; kinds < MOST_KINDS && filter->kinds[kinds].count; kinds++) {
        entries += filter->kinds[kinds].count;
        g_string_append_printf(list, ", '%s' (%d)", filter->kinds[kinds].name,
                               filter->kinds[kinds].count);
    }
    if (kinds > 1 && entries >= 3 * kinds && !filter->has_many_kinds && !filter->offered)
        draft_note(draft, NOTE_ON_FILE, 0,
                   "entries of these kinds all count: %s; choose among them with match or omit",
                   list->str + 2);
}

bool entry_filter_report(const EntryFilter *filter, CalendarDraft *draft, Fault *fault) {
    if (filter->offered && !filter->wanted)
        return fault_invalid(fault, *filter->match ? "match" : "omit",
                             "match and omit leave none of its %d entries; see them with "
                             "preview=true alone",
                             filter->offered);
    if (!note_marks(filter, draft))
        note_kinds(filter, draft);
    if (filter->is_garbled)
        draft_note(draft, NOTE_ON_FILE, 0,
                   "some names look garbled: the file's encoding seems to be neither UTF-8 nor "
                   "Windows-1252. Save it as UTF-8 to mend them");
    return true;
}
