#include "synth/playhead.h"

static void fetch_write(Playhead *playhead) {
    int64_t previous_ps = playhead->write.at_ps;
    playhead->write = score_next_write(playhead->score, &playhead->writes);
    if (playhead->write.at_ps != previous_ps)
        playhead->write_clock = score_clock_at(playhead->write.at_ps);
}

static void catch_up(Playhead *playhead) {
    while (playhead->write_clock <= playhead->clock) {
        speaker_write(&playhead->speaker, playhead->write.port, playhead->write.byte);
        fetch_write(playhead);
    }
    while (playhead->note_end_clock <= playhead->clock) {
        playhead->note = score_next_note(playhead->score, &playhead->notes);
        playhead->note_start_clock = score_clock_at(playhead->note.start_ps);
        playhead->note_end_clock = score_clock_at(playhead->note.end_ps);
    }
}

Playhead playhead_start(const Score *score) {
    Playhead playhead = {.score = score, .speaker = speaker_at_boot()};
    fetch_write(&playhead);
    catch_up(&playhead);
    return playhead;
}

void playhead_step(Playhead *playhead, int64_t limit_clock, bool to_edge) {
    int64_t note_clock =
        playhead_in_note(playhead) ? playhead->note_end_clock : playhead->note_start_clock;
    int64_t event_clock = MIN(playhead->write_clock, note_clock);
    int64_t clocks = MIN(limit_clock, event_clock) - playhead->clock;
    if (to_edge)
        clocks = speaker_advance_to_edge(&playhead->speaker, clocks);
    else
        pit_counter_advance(&playhead->speaker.counter, clocks);
    playhead->clock += clocks;
    if (playhead->clock == event_clock)
        catch_up(playhead);
}

void playhead_advance(Playhead *playhead, int64_t to_clock) {
    while (playhead->clock < to_clock)
        playhead_step(playhead, to_clock, false);
}
