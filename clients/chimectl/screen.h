// All that chimectl prints goes through here, where control characters are made harmless.
// Colour is used at a terminal, unless NO_COLOR is set.
#pragma once

#include "base/json.h"

#include <stdio.h>

typedef enum { PLAIN, BOLD, FAINT, NOTICE, ALERT } Style;

// A line of output.
void say(Style style, const char *format, ...) G_GNUC_PRINTF(2, 3);
// A line on standard error.
void remark(Style style, const char *format, ...) G_GNUC_PRINTF(2, 3);
// A line on standard error that the next thing printed replaces. Only a terminal shows it.
void status_line(Style style, const char *format, ...) G_GNUC_PRINTF(2, 3);
void status_line_clear(void);
void print_json(const cJSON *json);

int text_columns(const char *text);

// Aligned columns. A column that is empty but for its heading is left out, and at a terminal the
// last two are cut to fit.
typedef struct Table Table;
// `headings` has commas between them; NULL makes a list of names and values.
Table *table_new(const char *headings);
// One string for each column; NULL is empty.
void table_add(Table *table, Style style, ...);
// Frees it too.
void table_print(Table *table);
