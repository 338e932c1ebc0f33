#include "calendar/date_list.h"

#include "base/text.h"
#include "calendar/date.h"
#include "calendar/time_of_day.h"

#include <string.h>

#define BLANKS " \t"
#define CELL_MARKS ",;|\t"
#define PADDING BLANKS ",;|\"'"
#define RANGE_WORDS "until till through thru"

enum {
    MAX_TITLE_LINES = 4,
    SEARCHED_NUMBERS = 4,
    SEARCHED_CELLS = 8,
    SEARCHED_WORDS = 100,
    SEARCHED_SIZE = 400
};

static const char *const WEEKS[] = {"last", NULL, "1st", "2nd", "3rd", "4th", "5th"}; // from -1

typedef struct {
    CalendarDraft *draft;
    int line, titles;
    const char *text;  // the line as it was written, for names
    const char *plain; // the same with plain spaces and dashes, for the rest
} Reader;

// Spreadsheets and databases put midnight after a date. Any other time after a "T" may be another
// zone's midnight, and so another day.
static void skip_midnight(const char **cursor) {
    const char *at = *cursor;
    TimeOfDay time;
    Fault ignored;
    if (!scan_char(&at, "T ") || !(g_str_has_prefix(at, "0:00") || g_str_has_prefix(at, "00:00") ||
                                   g_str_has_prefix(at, "12:00")))
        return;
    if (time_of_day_scan(&at, HALF_UNKNOWN, &time, &ignored) != SCAN_FOUND || time.ns)
        return;
    if (!scan_char(&at, "Z") && scan_char(&at, "+-"))
        scan_skip(&at, G_CSET_DIGITS ":");
    *cursor = at;
}

static Scan scan_day(const char **cursor, int *day, Fault *fault) {
    const char *at = *cursor;
    Date date;
    Scan scan = date_scan(&at, &date, fault);
    if (scan != SCAN_FOUND)
        return scan;
    skip_midnight(&at);
    if (!date.year)
        fault_invalid(fault, NULL,
                      "'%.*s' has no year; write it like 2027-12-25, or 2027-12-25 [yearly]",
                      (int)MIN(at - *cursor, 40), *cursor);
    else if (g_ascii_isalnum(*at))
        fault_invalid(fault, NULL, "'%.60s' is more than a date; write it like 2027-12-25",
                      *cursor);
    else if (date_to_day(date, day, fault)) {
        *cursor = at;
        return SCAN_FOUND;
    }
    return SCAN_REFUSED;
}

// A date with its year, right or wrong. "4th of July" may well be a name.
static bool starts_with_date(const char *text) {
    Date date;
    Fault ignored;
    Scan scan = date_scan(&text, &date, &ignored);
    return scan == SCAN_REFUSED || (scan == SCAN_FOUND && date.year);
}

// What follows a dash is a name, unless it is a date or an attempt at one.
static bool is_meant_as_end(const char *text, int first_day) {
    const char *at = text;
    int64_t number;
    bool is_numeric =
        scan_digits(&at, &number) &&
        (!at[strspn(at, "." BLANKS)] || (scan_char(&at, "./-") && g_ascii_isdigit(*at)));
    if (is_numeric || starts_with_date(text))
        return true;
    Date date;
    Fault ignored;
    Civil first = day_to_civil(first_day);
    return date_scan(&text, &date, &ignored) == SCAN_FOUND && !text[strspn(text, BLANKS)] &&
           (date.month != first.month || date.day != first.day);
}

static bool scan_range_end(const char **cursor, CalendarEntry *entry, Fault *fault) {
    const char *at = *cursor;
    scan_skip(&at, BLANKS);
    bool dotted = g_str_has_prefix(at, "..") || g_str_has_prefix(at, "\u2026");
    if (!dotted && !scan_char(&at, "-/~") && !scan_word(&at, "to through thru until till bis"))
        return true;
    scan_skip(&at, dotted ? BLANKS ".\u2026" : BLANKS "-");
    if (!dotted && !is_meant_as_end(at, entry->first_day))
        return true;
    Scan scan = scan_day(&at, &entry->last_day, fault);
    if (scan == SCAN_ABSENT)
        return fault_invalid(fault, NULL,
                             "a range needs a whole date at each end, like 2027-12-24..2027-12-26");
    if (scan == SCAN_REFUSED)
        return false;
    if (entry->last_day < entry->first_day)
        return fault_invalid(fault, NULL, "the range ends (%s) before it begins (%s)",
                             day_format(entry->last_day).text, day_format(entry->first_day).text);
    *cursor = at;
    return true;
}

static bool scan_week(const char **cursor, CalendarEntry *entry) {
    for (int i = 0; i < (int)G_N_ELEMENTS(WEEKS); i++)
        if (WEEKS[i] && scan_word(cursor, WEEKS[i])) {
            entry->week = i - 1;
            scan_skip(cursor, BLANKS);
            return scan_weekday(cursor) == day_to_civil(entry->first_day).weekday &&
                   calendar_entry_fits_week(entry);
        }
    return true;
}

static bool scan_yearly(const char **cursor) {
    const char *at = *cursor;
    if (scan_word(&at, "every each")) {
        scan_skip(&at, BLANKS);
        if (!scan_word(&at, "year"))
            return false;
    } else if (!scan_word(&at, "yearly annually")) {
        return false;
    }
    *cursor = at;
    return true;
}

static bool ends_cell(const char *text) {
    return strchr(CELL_MARKS "#", text[strspn(text, " ")]);
}

// Without brackets it must fill its cell, since "Yearly meeting" is a name.
static bool scan_repeat(const char **cursor, CalendarEntry *entry, Fault *fault) {
    const char *at = *cursor;
    scan_skip(&at, BLANKS CELL_MARKS);
    bool bracketed = scan_char(&at, "[(");
    if (!scan_yearly(&at))
        return true;
    const char *next = at + strspn(at, BLANKS);
    if (!bracketed && !ends_cell(at) && !scan_word(&next, "until"))
        return true;
    entry->is_yearly = true;
    scan_skip(&at, BLANKS);
    if (bracketed && !scan_week(&at, entry))
        return fault_invalid(fault, NULL, "%s is not that weekday of its month",
                             day_format(entry->first_day).text);
    scan_skip(&at, BLANKS);
    Scan end = SCAN_FOUND;
    if (scan_word(&at, "until")) {
        scan_skip(&at, BLANKS);
        end = scan_day(&at, &entry->until_day, fault);
    }
    if (end == SCAN_REFUSED)
        return false;
    if (end == SCAN_ABSENT || (bracketed && !scan_char(&at, "])")) ||
        entry->until_day < entry->first_day)
        return fault_invalid(fault, NULL,
                             "write a repeat like [yearly], [yearly 4th thu] or, with a later "
                             "date, [yearly until 2030-12-25]");
    *cursor = at;
    return true;
}

// The text that was written where `plain` has [start, end).
static char *as_written(const Reader *reader, const char *start, const char *end) {
    return g_utf8_substring(reader->text, g_utf8_pointer_to_offset(reader->plain, start),
                            g_utf8_pointer_to_offset(reader->plain, end));
}

// A name without the quotes and empty cells of a CSV file.
static char *cell_text(const Reader *reader, const char *start, const char *end) {
    while (start < end && strchr(BLANKS CELL_MARKS ":-", *start))
        start++;
    while (end > start && strchr(BLANKS CELL_MARKS, end[-1]))
        end--;
    bool quoted = end - start >= 2 && *start == '"' && end[-1] == '"';
    g_autofree char *written = as_written(reader, start + quoted, end - quoted);
    GString *name = g_string_new(NULL);
    for (const char *at = written; *at; at += 1 + (quoted && at[0] == '"' && at[1] == '"'))
        g_string_append_c(name, *at);
    return g_string_free(name, false);
}

// `before` and `after` are the two ends of the dates.
static char *read_name(const Reader *reader, const char *before, const char *after,
                       const char *end) {
    if (before > reader->plain && strchr("\"'", before[-1]) && *after == before[-1]) {
        before--;
        after++;
    }
    g_autofree char *leading = cell_text(reader, reader->plain, before);
    if (*leading && !leading[strspn(leading, G_CSET_DIGITS "*.)")])
        *leading = '\0'; // a bullet, or a row's number
    scan_skip(&after, BLANKS);
    g_autofree char *trailing =
        scan_char(&after, "#") ? as_written(reader, after, end) : cell_text(reader, after, end);
    return g_strconcat(leading, *leading && *trailing ? ", " : "", g_strchug(trailing), NULL);
}

// Whether the rest of the line is a repeat or the end of a range, which then goes into `entry`.
static bool read_ending(const char *at, CalendarEntry *entry) {
    CalendarEntry read = *entry;
    Fault ignored;
    bool is_range = scan_word(&at, RANGE_WORDS);
    scan_skip(&at, BLANKS);
    bool valid = is_range ? read.last_day == read.first_day &&
                                scan_day(&at, &read.last_day, &ignored) == SCAN_FOUND &&
                                read.last_day > read.first_day
                          : scan_repeat(&at, &read, &ignored) && read.is_yearly;
    if (!valid || entry->is_yearly || at[strspn(at, PADDING)])
        return false;
    *entry = read;
    return true;
}

static bool is_followed_by_day(const char *at) {
    scan_skip(&at, BLANKS);
    return g_ascii_isdigit(*at) || scan_month(&at) || scan_weekday(&at) >= 0;
}

// Looks for a repeat or another date in the name that begins at `name`. One that has a single
// meaning is read, and any other gets a note. Gives the end of the name.
static const char *search_name(const Reader *reader, const char *name, CalendarEntry *entry) {
    const char *previous = name, *at = name;
    for (int tries = SEARCHED_NUMBERS;
         scan_skip(&at, PADDING "()[]:"), *at && *at != '#' && at - name < SEARCHED_SIZE;
         previous = at, at += strcspn(at, PADDING "()[]:")) {
        const char *after = at;
        bool is_yearly = strchr("yae", g_ascii_tolower(*at)) && scan_yearly(&after);
        bool is_range = strchr("ut", g_ascii_tolower(*at)) && scan_word(&after, RANGE_WORDS) &&
                        is_followed_by_day(after);
        const char *start = is_yearly && strchr("[(" CELL_MARKS, at[-1]) ? at - 1 : at;
        if ((is_range || start < at) && read_ending(start, entry))
            return start;
        if (is_yearly && !entry->is_yearly) {
            draft_note(reader->draft, reader->line,
                       "'%.60s' was taken as a name; to repeat, write %s [yearly]",
                       name + strspn(name, PADDING), day_format(entry->first_day).text);
            break;
        }
        if (is_range || (g_ascii_isdigit(*at) && tries-- > 0 &&
                         (starts_with_date(at) || starts_with_date(previous)))) {
            draft_note(reader->draft, reader->line,
                       "'%.60s' was taken as a name, and the date in it does not count; give that "
                       "its own line, or write FROM..TO",
                       name + strspn(name, PADDING));
            break;
        }
    }
    return strchr(at, '\0');
}

static bool read_entry(const Reader *reader, const char *start, Fault *fault) {
    const char *at = start;
    CalendarEntry entry = {.until_day = NO_END};
    if (scan_day(&at, &entry.first_day, fault) != SCAN_FOUND)
        return false;
    entry.last_day = entry.first_day;
    if (!scan_range_end(&at, &entry, fault) || !scan_repeat(&at, &entry, fault))
        return false;
    if (starts_with_date(at + strspn(at, PADDING "&+")))
        return fault_invalid(fault, NULL,
                             "two dates could be two days or a range; put each on its own line, "
                             "or write FROM..TO");
    g_autofree char *name = read_name(reader, start, at, search_name(reader, at, &entry));
    entry.name = name;
    return draft_add(reader->draft, entry, reader->line, fault);
}

// The first date that follows one of the first few `marks`, or NULL.
static const char *find_date_after(const char *at, const char *marks, int tries) {
    while (tries-- && *(at += strcspn(at, marks))) {
        at++;
        scan_skip(&at, PADDING);
        if (starts_with_date(at))
            return at;
    }
    return NULL;
}

// A title may hold "2027", "2027/28" or "Class 5". A small number at its start or beside a year is
// more likely a date gone wrong, or one in another language.
static bool could_be_title(const char *line) {
    bool has_year = false, has_other = false;
    for (const char *at = line; *(at += strcspn(at, G_CSET_DIGITS));) {
        bool at_start = at == line;
        int64_t year, next_year;
        bool is_year = scan_digits(&at, &year) == 4;
        has_year |= is_year;
        has_other |= !is_year || (scan_char(&at, "-/") && scan_digits(&at, &next_year) &&
                                  next_year % 100 != (year + 1) % 100);
        if (has_other && (has_year || at_start))
            return false;
    }
    return true;
}

static bool read_line(Reader *reader, Fault *fault) {
    const char *start = reader->plain + strspn(reader->plain, BLANKS);
    if (*start == ';') {
        if (starts_with_date(start + strspn(start, ";\"")))
            return fault_invalid(fault, NULL,
                                 "';' before a date could be a comment or an empty column; "
                                 "remove it, or begin with # for a comment");
        return true;
    }
    scan_skip(&start, PADDING "-=*`");
    if (!*start || *start == '#' || g_str_has_prefix(start, "//"))
        return true;

    const char *cursor = start;
    Date date;
    const char *cell =
        starts_with_date(start) ? start : find_date_after(start, CELL_MARKS, SEARCHED_CELLS);
    if (cell || date_scan(&cursor, &date, fault) != SCAN_ABSENT)
        return read_entry(reader, cell ? cell : start, fault);
    if (find_date_after(start, CELL_MARKS " :(=", SEARCHED_WORDS))
        return fault_invalid(fault, NULL,
                             "in '%.60s', put the date first; or begin with # if it is a comment",
                             start);
    if (reader->draft->entries->len || ++reader->titles > MAX_TITLE_LINES || !could_be_title(start))
        return fault_invalid(fault, NULL,
                             "'%.60s' is not a date; write it like 2027-12-25, or begin with # if "
                             "it is a comment",
                             start);
    draft_note(reader->draft, reader->line, "'%.60s' was taken as a title", start);
    return true;
}

static bool read_lines(char *lines, CalendarDraft *draft, Fault *fault) {
    Reader reader = {.draft = draft};
    while ((reader.text = strsep(&lines, "\n"))) {
        reader.line++;
        g_autofree char *plain = g_str_is_ascii(reader.text) ? NULL : text_plain(reader.text);
        reader.plain = plain ? plain : reader.text;
        if (!read_line(&reader, fault))
            return draft_blame_line(fault, reader.line);
    }
    if (reader.titles && !draft->entries->len)
        return fault_invalid(fault, NULL,
                             "there is no date in it; write one a line, like 2027-12-25");
    return true;
}

// "a,b" is a list in any field. Only a lone line of nothing else is read so: in a table, two dates
// side by side may be the ends of a range. Gives a line for each item, or NULL.
static char *split_comma_list(const char *text) {
    g_autofree char *lines = g_strdup(text);
    for (const char *at = text;; lines[at++ - text] = '\n') {
        CalendarEntry entry;
        Fault ignored;
        scan_skip(&at, BLANKS);
        if (scan_day(&at, &entry.first_day, &ignored) != SCAN_FOUND ||
            !scan_range_end(&at, &entry, &ignored))
            return NULL;
        scan_skip(&at, BLANKS);
        if (*at != ',')
            return at[strspn(at, "\n")] ? NULL : g_steal_pointer(&lines);
    }
}

// Whether a date follows a name, or all follows a comment mark, with no line end in between.
static bool runs_together(const char *line) {
    for (const char *at = line; *at && at - line < SEARCHED_SIZE; at++) {
        bool joins = line[0] == '#' || g_ascii_isalpha(*at) || strchr(")\"", *at);
        if (at > line && joins && g_ascii_isdigit(at[1]) && starts_with_date(at + 1))
            return true;
        // The end of one date and the start of the next, as in 2027-12-252027-12-26.
        if (strchr("-/.", *at) && strspn(at + 1, G_CSET_DIGITS) == 6 && at[7] == *at)
            return true;
    }
    return false;
}

bool date_list_read(const char *text, CalendarDraft *draft, Fault *fault) {
    char *items = split_comma_list(text);
    g_autofree char *lines = items ? items : g_strdup(text);
    if (!strchr(lines, '\n') && runs_together(lines))
        return fault_invalid(fault, NULL, DRAFT_NO_LINE_ENDS);
    return read_lines(lines, draft, fault);
}

void date_list_write(const CalendarEntry *entry, GString *text) {
    g_string_append(text, day_format(entry->first_day).text);
    if (entry->last_day != entry->first_day)
        g_string_append_printf(text, "..%s", day_format(entry->last_day).text);
    if (entry->is_yearly) {
        g_string_append(text, " [yearly");
        const char *weekday = weekday_name(day_to_civil(entry->first_day).weekday);
        if (entry->week)
            g_string_append_printf(text, " %s %s", WEEKS[entry->week + 1], weekday);
        if (entry->until_day != NO_END)
            g_string_append_printf(text, " until %s", day_format(entry->until_day).text);
        g_string_append_c(text, ']');
    }
    if (*entry->name)
        g_string_append(g_string_append(text, " # "), entry->name);
    g_string_append_c(text, '\n');
}
