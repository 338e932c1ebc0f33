"""The built-in sounds, by their notes and their samples."""

import time

import numpy as np
import pytest

from audio import RATE, bursts, decibels, pitch, played_hz, preview

BELLS = ["doorbell", "school-bell", "hour", "westminster", "ships-bell"]
OTHERS = ["beep", "alarm", "ring", "siren", "success", "failure", "mary"]


def notes(daemon, name):
    return daemon.post("/v1/play", sound=name, preview="notes").ok(200)


@pytest.mark.parametrize("name", BELLS + OTHERS)
def test_each_is_loud_unclipped_and_ends_softly(shared_chimed, name):
    samples = preview(shared_chimed, "/v1/play", sound=name)
    assert -6 < decibels(samples) < -0.05
    assert abs(samples[-1]) < 0.002
    # Only a bell, dying away, ends in a long stretch that is quiet but not silent.
    assert (0 < np.abs(samples[-RATE // 4:]).max() < 0.01) == (name in BELLS)


def test_beep_is_the_bios_beep(shared_chimed):
    assert notes(shared_chimed, "beep")["notes"] == [
        {"start_ms": 0, "ms": 500, "hz": 896.455, "divisor": 1331}]


def test_ring_is_the_classic_ring(shared_chimed):
    assert notes(shared_chimed, "ring") == shared_chimed.post("/v1/ring", preview="notes").ok(200)


def test_mary_has_its_26_notes_in_160_ticks(shared_chimed):
    melody = [330, 294, 262, 294, 330, 330, 330, 294, 294, 294, 330, 392, 392,
              330, 294, 262, 294, 330, 330, 330, 330, 294, 294, 330, 294, 262]
    ticks = [{7: 10, 10: 10, 13: 10, 26: 20}.get(number, 5) for number in range(1, 27)]
    reply = notes(shared_chimed, "mary")
    assert reply["duration_ms"] == pytest.approx(8788, abs=0.5)
    assert [note["ms"] / 54.9254 for note in reply["notes"]] == pytest.approx(ticks, abs=0.001)
    samples = preview(shared_chimed, "/v1/play", sound="mary")
    heard = [pitch(samples[int(note["start_ms"] * 48):][:12000]) for note in reply["notes"]]
    assert heard == pytest.approx([played_hz(hz) for hz in melody], abs=0.1)


def test_alarm_keeps_its_beat_when_it_repeats(shared_chimed):
    samples = preview(shared_chimed, "/v1/play", sound="alarm", repeat=3)
    groups = bursts(samples, gap_ms=100)
    assert [start for start, _ in groups] == [second * RATE for second in range(6)]
    assert [pitch(samples[start:start + 4800]) for start, _ in groups] == pytest.approx(
        [played_hz(520), played_hz(2080)] * 3, abs=1)
    assert 20 * np.log10(samples.std()) > -8


def test_the_siren_glides_with_no_break_in_its_wave(shared_chimed):
    samples = preview(shared_chimed, "/v1/play", sound="siren")[100:2 * RATE]
    half_periods = np.diff(np.flatnonzero(np.diff(samples > 0)))
    assert np.abs(np.diff(half_periods)).max() <= 2
    assert half_periods.max() > 2 * half_periods.min()


def test_a_voice_replaces_the_bell(shared_chimed):
    assert len(preview(shared_chimed, "/v1/play", sound="doorbell", voice="square")) == 1.6 * RATE


def zone_where_it_is(hour, minute):
    """A POSIX zone in which it is now that time of day."""
    west = (int(time.time()) // 60 - hour * 60 - minute + 720) % 1440 - 720
    return f"LOCAL{'-' if west < 0 else '+'}{abs(west) // 60}:{abs(west) % 60:02}"


@pytest.mark.parametrize("hour, minute, strokes", [
    (15, 0, {"hour": 3, "westminster": 16 + 3, "ships-bell": 6}),
    (0, 45, {"hour": 12, "westminster": 12, "ships-bell": 1}),
])
def test_clock_chimes_follow_the_local_time(launch, hour, minute, strokes):
    daemon = launch(env={"TZ": zone_where_it_is(hour, minute)})
    assert {name: len(notes(daemon, name)["notes"]) for name in strokes} == strokes
    samples = preview(daemon, "/v1/play", sound="hour")
    levels = np.abs(samples[:len(samples) // 4800 * 4800]).reshape(-1, 4800).max(axis=1)
    assert np.count_nonzero(np.diff(levels, prepend=0) > 0.3) == strokes["hour"]
