// A table as it is saved or pasted, one row at a time: CSV, TSV, semicolons or a Markdown table.
//
// The separator is the one that a first line `sep=;` names, or else the one that most of the first
// rows have. A cell in double quotes may hold it, a line end, or a doubled quote. Rows may differ
// in length. Blank rows, rules such as |---|---| and comment lines (# or //) are passed over.
//
// A title or a header is a row like any other. Whoever reads the table knows a row of data by its
// values, and asks text_table_column about the others.
#pragma once

#include <glib.h>
#include <stdbool.h>

enum { TEXT_TABLE_MAX_CELLS = 100, NO_COLUMN = -1 };

typedef struct {
    char separator; // 0 if there is none
    // The row in hand:
    int line;         // where it begins, from 1
    GPtrArray *cells; // without quotes or blanks around them; the last that fits takes the rest
    GString *text;    // the cells with their blanks and separators, for a row that was typed freely
    bool has_comment; // " # " outside quotes makes the rest of its line part of that cell
    const char *rest;
    int next_line;
} TextTable;

// Borrows `text`, which is UTF-8 with "\n" line ends.
TextTable text_table_open(const char *text);
void text_table_clear(TextTable *table);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(TextTable, text_table_clear)

// False at the end.
bool text_table_next(TextTable *table);
// "" if the row has no such column.
const char *text_table_cell(const TextTable *table, int column);
// Takes the row as a header, and gives the first column whose heading is made of `words` and
// `fillers`, with at least one of the former; or NO_COLUMN. Both are space-separated and in lower
// case. "Start date", "START_DATE", "startDate" and "Start date (d/m/y)" are the same.
int text_table_column(const TextTable *table, const char *words, const char *fillers);
