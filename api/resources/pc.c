// The live board: its tick count, its RTC and its counters.
#include "base/units.h"
#include "host/live_board.h"
#include "host/timer.h"
#include "resources/api.h"

static bool reply_ticks(Request *request) {
    return reply_text(request, "application/json",
                      live_board_print_ticks(services_of(request)->board));
}

typedef struct {
    Request *request;
    Timer *timer;
} TickWait;

static void free_tick_wait(void *context) {
    timer_free(((TickWait *)context)->timer);
    g_free(context);
}

static void on_ticks_passed(void *context) {
    reply_ticks(((TickWait *)context)->request);
    free_tick_wait(context);
}

bool handle_get_ticks(Request *request, Fault *fault) {
    int ticks = 0;
    if (!field_integer(request_fields(request), FIELD_GET_TICKS_WAIT, &ticks, fault))
        return false;
    if (!ticks)
        return reply_ticks(request);

    Services *services = services_of(request);
    TickWait *wait = g_new(TickWait, 1);
    *wait = (TickWait){request, timer_new(services->loop, on_ticks_passed, wait)};
    timer_set(wait->timer, live_board_tick_monotonic_ns(services->board, ticks));
    if (request_hold(request, free_tick_wait, wait, fault))
        return true;
    free_tick_wait(wait);
    return false;
}

bool handle_set_ticks(Request *request, Fault *fault) {
    int ticks = -1;
    if (!field_integer(request_fields(request), FIELD_SET_TICKS_TICKS, &ticks, fault))
        return false;
    if (ticks < 0)
        return fault_invalid(fault, "ticks", "give the new count, from ticks=0 to ticks=%d",
                             BIOS_TICKS_PER_DAY - 1);
    live_board_set_ticks(services_of(request)->board, ticks);
    return reply_ticks(request);
}

// Registers as the digits of their BCD. `indices` ends with -1.
static void add_bcd(cJSON *object, const char *name, const Rtc *rtc, const int *indices) {
    g_autoptr(GString) digits = g_string_new("");
    for (; *indices >= 0; indices++)
        g_string_append_printf(digits, "%02X", rtc_peek(rtc, *indices));
    json_add_text(object, name, digits->str);
}

bool handle_get_rtc(Request *request, Fault *fault G_GNUC_UNUSED) {
    const Rtc *rtc = &live_board_now(services_of(request)->board)->bios.board.rtc;
    cJSON *reply = cJSON_CreateObject();
    add_bcd(reply, "time", rtc, (int[]){RTC_HOURS, RTC_MINUTES, RTC_SECONDS, -1});
    add_bcd(reply, "date", rtc, (int[]){BIOS_CENTURY_INDEX, RTC_YEAR, RTC_MONTH, RTC_DAY, -1});
    if (rtc_peek(rtc, RTC_B) & RTC_B_AIE)
        add_bcd(reply, "alarm", rtc,
                (int[]){RTC_HOURS_ALARM, RTC_MINUTES_ALARM, RTC_SECONDS_ALARM, -1});
    else
        cJSON_AddNullToObject(reply, "alarm");
    cJSON *registers = cJSON_AddArrayToObject(reply, "registers");
    for (int index = 0; index < RTC_RAM; index++)
        cJSON_AddItemToArray(registers, cJSON_CreateNumber(rtc_peek(rtc, index)));
    return reply_json(request, 200, reply);
}

static void append_counter(cJSON *counters, const PitCounter *counter) {
    int divisor = pit_counter_divisor(counter);
    bool periodic = counter->has_count && (counter->mode == 2 || counter->mode == 3);
    int period = pit_counter_period(counter) ?: divisor; // as it would be with GATE high
    cJSON *object = json_append_object(counters);
    cJSON_AddNumberToObject(object, "mode", counter->mode);
    cJSON_AddBoolToObject(object, "bcd", pit_counter_is_bcd(counter));
    cJSON_AddNumberToObject(object, "divisor", divisor);
    cJSON_AddNumberToObject(object, "count", pit_counter_count(counter));
    cJSON_AddBoolToObject(object, "gate", counter->gate);
    cJSON_AddBoolToObject(object, "out", counter->out);
    cJSON_AddNumberToObject(object, "hz", periodic ? (double)CLOCKS_PER_S / period : 0);
}

bool handle_get_pit(Request *request, Fault *fault G_GNUC_UNUSED) {
    Services *services = services_of(request);
    Board board = live_board_now(services->board)->bios.board;
    // While a sound plays, counter 2 and its two bits are the audio thread's.
    Speaker speaker = {*board_counter(&board, 2), board.port61};
    player_chip(services->player, &speaker.counter, &speaker.port61);

    cJSON *reply = cJSON_CreateObject();
    cJSON *counters = cJSON_AddArrayToObject(reply, "counters");
    append_counter(counters, board_counter(&board, 0));
    append_counter(counters, board_counter(&board, 1));
    append_counter(counters, &speaker.counter);
    cJSON_AddNumberToObject(reply, "port61",
                            speaker.port61 | (board_in(&board, PORT_61) & PORT_61_REFRESH) |
                                (speaker.counter.out ? PORT_61_OUT2 : 0));
    return reply_json(request, 200, reply);
}
