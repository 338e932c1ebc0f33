#include "score/score.h"

static const ScoreNote NO_NOTE = {.start_ps = NEVER, .end_ps = NEVER};

Score *score_ref(Score *score) {
    if (score)
        g_atomic_ref_count_inc(&score->references);
    return score;
}

void score_unref(Score *score) {
    if (!score || !g_atomic_ref_count_dec(&score->references))
        return;
    g_free(score->writes);
    g_free(score->notes);
    g_free(score->notice);
    g_free(score);
}

int64_t score_duration_ps(const Score *score, int repeat) {
    int64_t passes = (int64_t)score->passes * repeat, total_ps;
    if (__builtin_mul_overflow(passes, score->length_ps - score->loop_ps, &total_ps) ||
        __builtin_add_overflow(total_ps, score->loop_ps, &total_ps))
        return NEVER;
    return total_ps;
}

// At the end of a pass, moves to the start of the next. False if later passes hold no items.
static bool wrap(const Score *score, ScoreCursor *cursor, size_t count, size_t loop_index) {
    if (cursor->index < count)
        return true;
    if (loop_index == count)
        return false;
    cursor->index = loop_index;
    cursor->offset_ps += score->length_ps - score->loop_ps;
    return true;
}

ScoreWrite score_next_write(const Score *score, ScoreCursor *cursor) {
    if (!wrap(score, cursor, score->write_count, score->loop_write))
        return (ScoreWrite){.at_ps = NEVER};
    ScoreWrite write = score->writes[cursor->index++];
    write.at_ps += cursor->offset_ps;
    return write;
}

ScoreNote score_next_note(const Score *score, ScoreCursor *cursor) {
    if (!wrap(score, cursor, score->note_count, score->loop_note))
        return NO_NOTE;
    ScoreNote note = score->notes[cursor->index++];
    note.start_ps += cursor->offset_ps;
    note.end_ps += cursor->offset_ps;
    return note;
}

ScoreNote score_next_note_before(const Score *score, ScoreCursor *cursor, int64_t end_ps) {
    ScoreNote note = score_next_note(score, cursor);
    note.end_ps = MIN(note.end_ps, end_ps);
    return note.start_ps < end_ps ? note : NO_NOTE;
}
