#include "calendar/text_table.h"

#include "base/text.h"
#include "calendar/scan.h"

#include <string.h>

#define SEPARATORS "\t;|," // the less likely in prose, the earlier

enum { SAMPLED_ROWS = 50, LONGEST_HEADING = 200 };

static bool ends_cell(const TextTable *table, const char *at) {
    return !*at || *at == '\n' || *at == table->separator;
}

// Gives the end of a cell that is all in quotes, or NULL.
static const char *read_quoted(const TextTable *table, const char *at, GString *cell) {
    scan_skip(&at, " ");
    if (!scan_char(&at, "\""))
        return NULL;
    for (; *at && (*at != '"' || at[1] == '"'); at += 1 + (*at == '"'))
        g_string_append_c(cell, *at);
    bool closed = scan_char(&at, "\"");
    scan_skip(&at, " ");
    return closed && ends_cell(table, at) ? at : NULL;
}

static const char *read_bare(TextTable *table, const char *start, GString *cell) {
    const char *at = start;
    while (!ends_cell(table, at) && !g_str_has_prefix(at, " # "))
        at++;
    table->has_comment = !ends_cell(table, at);
    if (table->has_comment || table->cells->len == TEXT_TABLE_MAX_CELLS - 1)
        at += strcspn(at, "\n");
    g_string_append_len(g_string_truncate(cell, 0), start, at - start);
    return at;
}

static void read_row(TextTable *table) {
    g_ptr_array_set_size(table->cells, 0);
    g_string_truncate(table->text, 0);
    table->has_comment = false;
    for (const char *at = table->rest;; at++) {
        GString *cell = g_string_new(NULL);
        bool has_room = table->cells->len < TEXT_TABLE_MAX_CELLS - 1;
        const char *end = has_room ? read_quoted(table, at, cell) : NULL;
        at = end ? end : read_bare(table, at, cell);
        g_string_append(table->text, cell->str);
        g_ptr_array_add(table->cells, g_strstrip(g_string_free(cell, false)));
        if (!*at || *at == '\n') {
            table->rest = at;
            return;
        }
        g_string_append_c(table->text, *at);
    }
}

static bool is_comment(const char *line) {
    scan_skip(&line, " \t");
    // "#,Date,Name" is a header.
    return (*line == '#' && !(line[1] && strchr(SEPARATORS, line[1]))) ||
           g_str_has_prefix(line, "//");
}

bool text_table_next(TextTable *table) {
    while (*table->rest) {
        const char *start = table->rest;
        bool skipped = is_comment(start);
        if (skipped)
            table->rest += strcspn(start, "\n");
        else
            read_row(table);
        scan_char(&table->rest, "\n");
        table->line = table->next_line;
        for (const char *at = start; at < table->rest; at++)
            table->next_line += *at == '\n';
        if (!skipped && table->text->str[strspn(table->text->str, SEPARATORS " \n-=:+_*`")])
            return true;
    }
    return false;
}

static TextTable open_with(const char *text, char separator) {
    return (TextTable){separator, .cells = g_ptr_array_new_with_free_func(g_free),
                       .text = g_string_new(NULL), .rest = text, .next_line = 1};
}

static int count_split_rows(const char *text, char separator) {
    g_auto(TextTable) table = open_with(text, separator);
    int count = 0;
    for (int i = 0; i < SAMPLED_ROWS && text_table_next(&table); i++)
        count += table.cells->len > 1;
    return count;
}

TextTable text_table_open(const char *text) {
    const char *at = text;
    scan_char(&at, "\"");
    if (scan_word(&at, "sep") && scan_char(&at, "=") && (g_ascii_ispunct(*at) || *at == '\t'))
        return open_with(at + strcspn(at, "\n"), *at);
    char best = '\0';
    int most = 0;
    for (const char *each = SEPARATORS; *each; each++) {
        int count = count_split_rows(text, *each);
        if (count > most) {
            most = count;
            best = *each;
        }
    }
    return open_with(text, best);
}

void text_table_clear(TextTable *table) {
    g_ptr_array_unref(table->cells);
    g_string_free(table->text, true);
}

const char *text_table_cell(const TextTable *table, int column) {
    return column >= 0 && column < (int)table->cells->len ? table->cells->pdata[column] : "";
}

// In lower case, with a space between words.
static char *heading_words(const char *heading) {
    GString *words = g_string_new(NULL);
    gunichar previous = 0;
    for (; *heading && *heading != '('; heading = g_utf8_next_char(heading)) {
        gunichar c = g_utf8_get_char(heading);
        if (g_unichar_isupper(c) && g_unichar_islower(previous))
            g_string_append_c(words, ' ');
        g_string_append_unichar(words, g_unichar_isalnum(c) ? g_unichar_tolower(c) : ' ');
        previous = c;
    }
    return g_string_free(words, false);
}

static bool is_made_of(const char *heading, const char *words, const char *fillers) {
    g_autofree char *all = heading_words(heading);
    bool found = false;
    for (char *rest = all, *word; (word = strsep(&rest, " "));)
        if (text_has_word(words, word))
            found = true;
        else if (*word && !text_has_word(fillers, word))
            return false;
    return found;
}

int text_table_column(const TextTable *table, const char *words, const char *fillers) {
    for (int column = 0; column < (int)table->cells->len; column++) {
        const char *heading = text_table_cell(table, column);
        if (strlen(heading) <= LONGEST_HEADING && is_made_of(heading, words, fillers))
            return column;
    }
    return NO_COLUMN;
}
