#include "score/builtin.h"

#include "score/builder.h"
#include "score/pitch.h"
#include "score/read.h"

#include <math.h>
#include <string.h>

// Keys, as pitch_key numbers them.
enum {
    E3 = 52,
    B3 = 59,
    E4 = 64,
    F4 = 65,
    FS4 = 66,
    G4 = 67,
    GS4 = 68,
    C5 = 72,
    E5 = 76,
    G5 = 79,
    C6 = 84,
    D6 = 86,
};

static void add_key(ScoreBuilder *builder, int key, double ms, double rest_ms) {
    score_add_tone(builder, pitch_key_hz(key), ms);
    score_add_rest(builder, rest_ms);
}

static void compose_beep(ScoreBuilder *builder) {
    score_add_divisor(builder, 0x533, 500);
}

// Four low beeps, which carry through bedding and to older ears, then four where a small speaker is
// loudest. The two halves are a second each, so that the beat holds when it repeats.
static void compose_alarm(ScoreBuilder *builder) {
    static const int HZ[] = {520, 2080};
    for (size_t half = 0; half < G_N_ELEMENTS(HZ); half++) {
        for (int beep = 0; beep < 4; beep++) {
            score_add_tone(builder, HZ[half], 120);
            score_add_rest(builder, 60);
        }
        score_add_rest(builder, 280);
    }
}

static void compose_doorbell(ScoreBuilder *builder) {
    add_key(builder, E5, 600, 0);
    add_key(builder, C5, 1000, 0);
}

// An electric bell: a clapper at 20 strokes a second.
static void compose_school_bell(ScoreBuilder *builder) {
    for (int stroke = 0; stroke < 80; stroke++)
        add_key(builder, D6, 35, 15);
}

static void compose_siren(ScoreBuilder *builder) {
    enum { STEPS = 400, STEP_MS = 5, LOW_HZ = 600 };
    builder->passes = 2;
    builder->joining = JOIN_GLIDE;
    for (int step = 0; step < STEPS; step++)
        score_add_tone(builder, LOW_HZ * exp2(1.2 * sin(G_PI * step / STEPS)), STEP_MS);
}

static void compose_success(ScoreBuilder *builder) {
    add_key(builder, C5, 90, 0);
    add_key(builder, E5, 90, 0);
    add_key(builder, G5, 90, 0);
    add_key(builder, C6, 300, 0);
}

static void compose_failure(ScoreBuilder *builder) {
    add_key(builder, G4, 180, 30);
    add_key(builder, FS4, 180, 30);
    add_key(builder, F4, 180, 30);
    add_key(builder, E4, 550, 0);
}

static void compose_mary(ScoreBuilder *builder) {
    static const struct {
        uint16_t hz, ticks;
    } NOTES[] = {
        {330, 5}, {294, 5}, {262, 5},  {294, 5}, {330, 5},  {330, 5},  {330, 10},
        {294, 5}, {294, 5}, {294, 10}, {330, 5}, {392, 5},  {392, 10}, {330, 5},
        {294, 5}, {262, 5}, {294, 5},  {330, 5}, {330, 5},  {330, 5},  {330, 5},
        {294, 5}, {294, 5}, {330, 5},  {294, 5}, {262, 20},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(NOTES); i++)
        score_add_tone(builder, NOTES[i].hz, NOTES[i].ticks * MS_PER_TICK);
}

static void add_strokes(ScoreBuilder *builder, int key, int second_of_day) {
    for (int left = (second_of_day / 3600 + 11) % 12; left >= 0; left--)
        add_key(builder, key, 1200, left ? 800 : 0);
}

static void strike_hour(ScoreBuilder *builder, int second_of_day) {
    add_strokes(builder, E4, second_of_day);
}

// The five changes go round twice in an hour: one at a quarter past, two at half past, and so on.
static void strike_westminster(ScoreBuilder *builder, int second_of_day) {
    enum { BEAT_MS = 700 };
    static const int CHANGES[5][4] = {
        {GS4, FS4, E4, B3}, {E4, GS4, FS4, B3}, {E4, FS4, GS4, E4},
        {GS4, E4, FS4, B3}, {B3, FS4, GS4, E4},
    };
    int quarters = (second_of_day / 900 + 3) % 4 + 1;
    int first = quarters * (quarters - 1) / 2;
    for (int change = first; change < first + quarters; change++)
        for (int i = 0; i < 4; i++)
            add_key(builder, CHANGES[change % 5][i], i < 3 ? BEAT_MS : 2 * BEAT_MS, 0);
    if (quarters == 4) {
        score_add_rest(builder, 2 * BEAT_MS);
        add_strokes(builder, E3, second_of_day);
    }
}

static void strike_ships_bell(ScoreBuilder *builder, int second_of_day) {
    int strokes = (second_of_day / 1800 + 7) % 8 + 1;
    for (int stroke = 1; stroke <= strokes; stroke++) {
        int rest_ms = stroke % 2 ? 100 : 900;
        add_key(builder, G5, 300, stroke < strokes ? rest_ms : 0);
    }
}

typedef struct {
    const char *description;
    bool bell;
    // At most one of these; the ring has neither, since it is made as /v1/ring makes it.
    void (*compose)(ScoreBuilder *builder);
    void (*strike)(ScoreBuilder *builder, int second_of_day);
} Builtin;

// clang-format off
#define EACH_BUILTIN(X) \
    X("beep", "The BIOS beep: 896 Hz for half a second", .compose = compose_beep) \
    X("alarm", "Urgent low and high beeps, made to repeat", .compose = compose_alarm) \
    X("ring", "The classic telephone ring, eight times", .bell = false) \
    X("doorbell", "Ding-dong", .bell = true, .compose = compose_doorbell) \
    X("school-bell", "An electric bell, four seconds", .bell = true, .compose = compose_school_bell) \
    X("siren", "Two rising and falling wails", .compose = compose_siren) \
    X("success", "Four quick rising notes", .compose = compose_success) \
    X("failure", "Four falling notes", .compose = compose_failure) \
    X("mary", "Mary Had a Little Lamb", .compose = compose_mary) \
    X("hour", "Strikes the hour, 1 to 12", .bell = true, .strike = strike_hour) \
    X("westminster", "The Westminster quarters, and on the hour its strokes", .bell = true, \
      .strike = strike_westminster) \
    X("ships-bell", "One to eight bells, by the half hour of the watch", .bell = true, \
      .strike = strike_ships_bell)
// clang-format on
#define AS_NAME(name, ...) name,
#define AS_BUILTIN(name, ...) {.description = __VA_ARGS__},

const char *const BUILTIN_NAMES[] = {EACH_BUILTIN(AS_NAME) NULL};
static const Builtin BUILTINS[] = {EACH_BUILTIN(AS_BUILTIN)};

static const Builtin *find(const char *name) {
    for (size_t i = 0; i < G_N_ELEMENTS(BUILTINS); i++)
        if (!strcmp(name, BUILTIN_NAMES[i]))
            return &BUILTINS[i];
    return NULL;
}

const char *builtin_description(const char *name) {
    const Builtin *builtin = find(name);
    return builtin ? builtin->description : NULL;
}

bool builtin_is_bell(const char *name) {
    const Builtin *builtin = find(name);
    return builtin && builtin->bell;
}

Score *builtin_score(const char *name, int second_of_day) {
    const Builtin *builtin = find(name);
    if (!builtin)
        return NULL;
    Fault fault;
    g_auto(ScoreBuilder) builder = SCORE_BUILDER_INIT;
    if (builtin->compose)
        builtin->compose(&builder);
    else if (builtin->strike)
        builtin->strike(&builder, second_of_day);
    else
        return score_read_ring(NULL, &fault);
    return score_builder_finish(&builder, &fault);
}
