#include "base/fields.h"
#include "base/units.h"
#include "chimectl/actions.h"
#include "chimectl/files.h"

#include <string.h>

#define NS_PER_TICK (CLOCKS_PER_TICK * NS_PER_S / CLOCKS_PER_S + 1)

enum { BYTES_PER_LINE = 16 };

bool run_ticks(Job *job, Fault *fault) {
    int ticks = 0;
    if (!fields_integer(job->fields, "wait", 0, G_MAXINT, &ticks, fault))
        return false;
    Call call = job_call(job, NULL);
    call.patience_ns = ticks * NS_PER_TICK;
    if (job_has(job, "set")) {
        json_add_text(job->fields, "ticks", json_get_text(job->local, "set"));
        call = (Call){.method = "PUT", .path = call.path, .json = job->fields};
    }
    return job_send(job, call, fault);
}

void show_ticks(Job *job, const cJSON *reply) {
    say(PLAIN, "%s", member(job, reply, "ticks"));
}

// "150330" becomes "15:03:30": the last two pairs are set off.
static const char *punctuate(Job *job, const char *digits, char mark) {
    int head = (int)strlen(digits) - 4;
    return head < 0 ? "off"
                    : job_text(job, "%.*s%c%.2s%c%s", head, digits, mark, digits + head, mark,
                               digits + head + 2);
}

void show_rtc(Job *job, const cJSON *rtc) {
    static const char *const NAMES[] = {"seconds", "alarm seconds",
                                        "minutes", "alarm minutes",
                                        "hours",   "alarm hours",
                                        "weekday", "day",
                                        "month",   "year",
                                        "A",       "B",
                                        "C",       "D"};
    say(PLAIN, "%s %s, alarm %s", punctuate(job, member(job, rtc, "date"), '-'),
        punctuate(job, member(job, rtc, "time"), ':'),
        punctuate(job, member(job, rtc, "alarm"), ':'));
    Table *table = table_new("INDEX,HEX,REGISTER");
    unsigned index = 0;
    const cJSON *value;
    cJSON_ArrayForEach (value, json_get(rtc, "registers")) {
        table_add(table, PLAIN, job_text(job, "%02X", index),
                  job_text(job, "%02X", (unsigned)value->valueint),
                  index < G_N_ELEMENTS(NAMES) ? NAMES[index] : NULL);
        index++;
    }
    table_print(table);
}

static const char *level(const cJSON *counter, const char *pin) {
    return cJSON_IsTrue(json_get(counter, pin)) ? "high" : "low";
}

void show_pit(Job *job, const cJSON *pit) {
    Table *table = table_new("COUNTER,MODE,BCD,DIVISOR,COUNT,GATE,OUT,HZ");
    int index = 0;
    const cJSON *counter;
    cJSON_ArrayForEach (counter, json_get(pit, "counters")) {
        table_add(table, PLAIN, job_text(job, "%d", index++), member(job, counter, "mode"),
                  member(job, counter, "bcd"), member(job, counter, "divisor"),
                  member(job, counter, "count"), level(counter, "gate"), level(counter, "out"),
                  job_text(job, "%.3f", member_number(counter, "hz")));
    }
    table_print(table);
    say(PLAIN, "Port 61h reads %02Xh.", (unsigned)member_number(pit, "port61"));
}

bool run_simulate(Job *job, Fault *fault) {
    g_auto(Input) input = {0};
    if (!input_open(job_argument(job, 0), &input, fault))
        return false;
    Call call = job_call(job, NULL);
    input_attach(&input, &call);
    const char *path = json_get_text(job->local, "output");
    if (!path)
        return job_send(job, call, fault);
    json_add_text(job->fields, "preview", "vcd");
    call.progress = NULL;
    return download(job, call, path, fault);
}

static void add_reads(Table *table, const cJSON *reads) {
    g_autoptr(GString) line = g_string_new(NULL);
    int count = 0;
    const cJSON *byte;
    cJSON_ArrayForEach (byte, reads) {
        g_string_append_printf(line, "%02X ", (unsigned)byte->valueint);
        if (++count % BYTES_PER_LINE && byte->next)
            continue;
        table_add(table, PLAIN, count <= BYTES_PER_LINE ? "reads" : NULL, line->str);
        g_string_truncate(line, 0);
    }
}

void show_simulation(Job *job, const cJSON *outcome) {
    Table *table = table_new(NULL);
    double clocks = member_number(outcome, "clocks");
    table_add(table, PLAIN, "clocks",
              job_text(job, "%.0f (%.6f s)", clocks, clocks / CLOCKS_PER_S));
    add_reads(table, json_get(outcome, "reads"));
    const cJSON *item;
    cJSON_ArrayForEach (item, json_get(outcome, "calls")) {
        table_add(table, PLAIN, "call",
                  job_text(job, "AX=%04X CX=%04X DX=%04X CF=%d",
                           (unsigned)member_number(item, "ax"), (unsigned)member_number(item, "cx"),
                           (unsigned)member_number(item, "dx"),
                           cJSON_IsTrue(json_get(item, "cf"))));
    }
    cJSON_ArrayForEach (item, json_get(outcome, "interrupts")) {
        if (item->string && item->valuedouble > 0)
            table_add(table, PLAIN, job_text(job, "int %s", item->string),
                      phrase_count(job, item->valuedouble, "time"));
    }
    if (member_number(outcome, "wait_flag") > 0)
        table_add(table, PLAIN, "wait flag",
                  job_text(job, "%02X", (unsigned)member_number(outcome, "wait_flag")));
    table_print(table);
}
