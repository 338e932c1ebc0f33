"""Each classic program gives the result that the textbooks state."""

import os
import subprocess
import time

import numpy as np
import pytest

from audio import CLOCK_HZ, RATE, bursts, pitch, preview, trimmed
from harness import ROOT

EXAMPLES = ROOT / "clients" / "examples"


def source(name):
    return (EXAMPLES / f"{name}.ports").read_text()


def simulate(daemon, name):
    status, reply = daemon.curl("/v1/simulate", "--data-binary", f"@{EXAMPLES}/{name}.ports")
    assert status == 200, reply
    return reply


def waves(daemon, program, query=""):
    """{pin: [(clock, level), ...]} from the VCD, starting with each pin's first level."""
    reply = daemon.post("/v1/simulate?preview=vcd" + query, program)
    assert reply.status == 200, reply.body
    header, body = reply.body.decode().split("$enddefinitions $end\n")
    assert "$timescale 1ns $end" in header
    names = dict(line.split()[3:5] for line in header.splitlines() if line.startswith("$var"))
    changes, now = {name: [] for name in names.values()}, -1
    for line in body.splitlines():
        if line[0] == "#":
            assert int(line[1:]) > now
            now = int(line[1:])
        elif line[0] != "$":
            changes[names[line[1:]]].append((round(now * CLOCK_HZ / 1e9), int(line[0])))
    return changes


def spans(changes, level):
    """How many clocks each whole stay at that level lasts."""
    return [end - start for (start, at), (end, _) in zip(changes[1:], changes[2:]) if at == level]


def hear(daemon, name):
    return preview(daemon, "/v1/play", tune=source(name), format="program", voice="square")


def script(daemon, name, *args):
    env = os.environ | {"CHIME_URL": daemon.url, "CHIME_TOKEN": daemon.token, "no_proxy": "*"}
    return subprocess.run([EXAMPLES / name, *args], env=env, check=True, capture_output=True).stdout


def test_bios_beep(shared_chimed):
    speaker = waves(shared_chimed, source("bios-beep"))["speaker"]
    assert set(spans(speaker, 1)[1:-1]) == {666} and set(spans(speaker, 0)) == {665}
    built_in = preview(shared_chimed, "/v1/play", sound="beep")
    for samples in map(trimmed, [hear(shared_chimed, "bios-beep"), built_in]):
        assert pitch(samples) == pytest.approx(896.455, abs=0.005)
        assert len(samples) / RATE == pytest.approx(0.5, abs=0.005)


def test_a_program_is_recognised_and_played(chimed):
    status, reply = chimed.curl("/v1/play?wait=true", "--data-binary",
                                f"@{EXAMPLES}/bios-beep.ports")
    assert (status, reply["state"]) == (200, "done")
    assert pitch(trimmed(chimed.device.finished_samples())) == pytest.approx(896.455, abs=0.005)


def test_telephone_ring(shared_chimed):
    assert simulate(shared_chimed, "telephone-ring")["clocks"] == round(30.4 * CLOCK_HZ)
    rings = bursts(hear(shared_chimed, "telephone-ring"))
    assert [start / RATE for start, _ in rings] == pytest.approx(np.arange(8) * 3.8, abs=0.002)
    for route, fields in [("/v1/ring", {"pattern": "classic"}),
                          ("/v1/play", {"tune": source("telephone-ring")})]:
        score = shared_chimed.post(route, preview="notes", **fields).ok()
        assert score["duration_ms"] == pytest.approx(30400, abs=0.01)
        assert [note["divisor"] for note in score["notes"]] == [1988, 795] * 240


def test_tone_timed_by_polling(shared_chimed):
    assert simulate(shared_chimed, "tone-by-polling")["clocks"] == 1 + 250 * 1193
    assert pitch(hear(shared_chimed, "tone-by-polling")) == pytest.approx(1000.15, abs=0.05)


def test_tone_without_the_timer(shared_chimed):
    pins = waves(shared_chimed, source("tone-without-timer"))
    assert pins["gate2"] == [(0, 0)] and pins["out2"] == [(0, 1)]
    assert len(spans(pins["speaker"], 1)) == 1200
    assert pitch(hear(shared_chimed, "tone-without-timer")) == pytest.approx(600, abs=0.01)


def test_delay_by_the_refresh_bit(shared_chimed):
    assert round(simulate(shared_chimed, "delay-by-refresh")["clocks"] / CLOCK_HZ, 5) == 0.04999
    assert len(waves(shared_chimed, source("delay-by-refresh"))["refresh"]) == 1 + 3314


def test_delay_by_ticks_across_midnight(shared_chimed):
    reply = simulate(shared_chimed, "delay-by-ticks")
    assert 9.83 < reply["clocks"] / CLOCK_HZ - 0.02 < 9.89
    assert reply["calls"][1] == {"ax": 1, "cx": 0, "dx": 100, "cf": False}
    assert reply["interrupts"]["08"] == reply["interrupts"]["1c"] == 180


def test_delay_by_int_15h(shared_chimed):
    reply = simulate(shared_chimed, "delay-by-int15")
    # 1,000,000 us borrows at the 1025th step of 976.
    assert (reply["clocks"], reply["interrupts"]["70"]) == (-(-10250 * CLOCK_HZ // 1024), 10250)
    assert reply["calls"][-1]["dx"] == 0x1000


def test_event_timer(shared_chimed):
    reply = simulate(shared_chimed, "event-timer")
    assert (reply["clocks"], reply["wait_flag"]) == (-(-513 * CLOCK_HZ // 1024), 0x80)
    assert [call["cf"] for call in reply["calls"]] == [False, True]


def test_alarm_clock(shared_chimed):
    reply = simulate(shared_chimed, "alarm-clock")
    assert (reply["calls"][1]["cx"], reply["calls"][1]["dx"]) == (0x1503, 0x3000)
    assert reply["interrupts"]["4a"] == 1
    pins = waves(shared_chimed, source("alarm-clock"), "&pins=speaker")
    assert list(pins) == ["speaker"]
    assert pins["speaker"][1] == ((15 * 3600 + 3 * 60 + 30) * CLOCK_HZ, 1)


def test_int_1ch_hook(launch):
    chimed = launch(token="a-token-for-the-examples")
    started = time.monotonic()
    assert script(chimed, "tick-digit.sh", "2") == b"\r0\r1\n"
    assert time.monotonic() - started > 35 * 65536 / CLOCK_HZ


def test_random_from_ticks(launch):
    chimed = launch(token="a-token-for-the-examples")
    first = chimed.put("/v1/ticks", ticks=0x14000 + 142).ok()["ticks"]
    drawn = int(script(chimed, "random-from-ticks.sh"))
    last = chimed.get("/v1/ticks").ok()["ticks"]
    assert drawn in [(ticks & 0x3fff) % 100 for ticks in range(first, last + 1)]


def test_random_from_counter_2(shared_chimed):
    reads = simulate(shared_chimed, "random-from-counter")["reads"]
    assert set(reads[:80]) == set(range(2, 81, 2)) and set(reads[80:]) == set(range(1, 81))


def test_status_dump(shared_chimed):
    assert bytes(simulate(shared_chimed, "status-dump")["reads"]).hex(" ") == (
        "b6 94 b6 30 f8 08 32 05")


def test_melody(shared_chimed):
    pitches = [330, 294, 262, 294, 330, 330, 330, 294, 294, 294, 330, 392, 392,
               330, 294, 262, 294, 330, 330, 330, 330, 294, 294, 330, 294, 262]
    ticks = [{7: 10, 10: 10, 13: 10, 26: 20}.get(number, 5) for number in range(1, 27)]
    score = shared_chimed.post("/v1/play", sound="mary", preview="notes").ok()
    assert [note["divisor"] for note in score["notes"]] == [CLOCK_HZ // hz for hz in pitches]
    assert [note["start_ms"] for note in score["notes"]] == pytest.approx(
        np.cumsum([0] + ticks[:-1]) * 65536e3 / CLOCK_HZ, abs=0.01)
    assert score["duration_ms"] == pytest.approx(8788, abs=0.5)


def test_three_waveforms(shared_chimed):
    pins = waves(shared_chimed, source("three-waveforms"))
    assert set(spans(pins["out0"], 0) + spans(pins["out0"], 1)) == {250}
    assert pins["gate1"] == [(0, 1), (0, 0), (100, 1)] and pins["gate2"] == [(0, 0), (100, 1)]
    assert pins["out1"] == [(0, 1), (101, 0), (101 + 480, 1)]
    assert pins["out2"] == [(0, 1), (100 + 27, 0), (100 + 28, 1)]


def test_cascade(shared_chimed):
    out1 = waves(shared_chimed, source("cascade"))["out1"]
    assert spans(out1, 0) == [20_000_000] * 2 and spans(out1, 1) == [20_000_000]


def test_parts_counter(shared_chimed):
    assert simulate(shared_chimed, "parts-counter")["reads"] == [0x00, 0x03, 0x31, 0xb1]
    assert waves(shared_chimed, source("parts-counter"))["out1"][-2:] == [(0, 0), (500, 1)]


def test_a_long_waveform_leaves_out_the_refresh(shared_chimed):
    assert {"out1", "refresh"} <= set(waves(shared_chimed, "wait 100"))
    assert set(waves(shared_chimed, "wait 2s")) == {
        "out0", "out2", "gate0", "gate1", "gate2", "speaker_data", "speaker"}
