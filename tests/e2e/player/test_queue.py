"""Who gets the speaker, judged from what was heard."""

import time

import numpy as np
import pytest

from audio import RATE, decibels, pitch_runs, trimmed
from harness import wait_until

pytestmark = pytest.mark.threads
PITCHES = [500, 800, 1300]


def heard_order(chimed):
    return [hz for hz, _ in pitch_runs(chimed.device.finished_samples(), PITCHES)]


def start(chimed, **fields):
    """Starts a tone, and returns its path once some of it has been heard."""
    before = len(chimed.device.samples())
    path = chimed.post("/v1/tone", **fields).headers["Location"]
    wait_until(lambda: len(chimed.device.samples()) > before + RATE / 10)
    return path


def test_equals_wait_their_turn_and_a_higher_one_goes_first(chimed):
    blocker = start(chimed, hz=3000, ms=60000, priority="urgent", volume=0)
    paths = [chimed.post("/v1/tone", hz=hz, ms=100, priority=priority).headers["Location"]
             for hz, priority in [(500, "normal"), (800, "normal"), (1300, "high")]]
    listed = chimed.get("/v1/playbacks").ok()["playbacks"]
    assert [p["state"] for p in listed] == ["playing", "queued", "queued", "queued"]
    assert chimed.delete(blocker).ok()["state"] == "stopped"
    chimed.wait_for(paths[1], state="done")
    assert heard_order(chimed) == [1300, 500, 800]


def test_a_higher_priority_interrupts_for_good(chimed):
    low = start(chimed, hz=500, ms=60000, priority="low")
    chimed.post("/v1/tone", hz=800, ms=100, wait=True).ok(200)
    assert "interrupted" in chimed.wait_for(low, state="stopped")["reason"]
    assert heard_order(chimed) == [500, 800]


def test_an_alarm_gives_way_and_resumes(chimed):
    def ring(hz, **fields):
        return chimed.post("/v1/alarms", {"in": "50ms", "notes": [[hz, 200]]} | fields).ok(201)

    def wait_for_order(*order):
        wait_until(lambda: [hz for hz, _ in pitch_runs(chimed.device.samples(), PITCHES)]
                   == list(order), order)
    ring(500, ring_for="5m")
    wait_for_order(500)
    chimed.post("/v1/tone", hz=800, ms=100, priority="urgent", wait=True).ok(200)
    wait_for_order(500, 800, 500)
    ring(1300)
    wait_for_order(500, 800, 500, 1300, 500)


def test_a_key_adds_nothing_and_stops_its_playback_alone(chimed):
    call = chimed.post("/v1/ring", key="call <1>").ok(202)
    assert chimed.post("/v1/ring", key="call <1>").ok(202)["id"] == call["id"]
    other = chimed.post("/v1/tone", ms=50).headers["Location"]
    assert chimed.post("/v1/stop", key="another").ok()["stopped"] == 0
    assert chimed.post("/v1/stop", key="call <1>").ok()["stopped"] == 1
    chimed.wait_for(other, state="done")
    assert chimed.post("/v1/ring", key="call <1>").ok(202)["id"] != call["id"]


def test_stop_empties_the_queue_answers_waiters_and_does_not_click(chimed):
    start(chimed, hz=50, ms=60000, voice="square")
    waiting = chimed.connect()
    waiting.request("POST", "/v1/tone", "wait=true")
    wait_until(lambda: len(chimed.get("/v1/playbacks").ok()["playbacks"]) == 2)
    assert chimed.post("/v1/stop").ok()["stopped"] == 2
    assert b'"state":"stopped"' in waiting.getresponse().read()
    assert np.abs(trimmed(chimed.device.finished_samples())[-10:]).max() < 0.05


def test_a_waiter_that_leaves_does_not_stop_its_sound(chimed):
    waiting = chimed.connect()
    waiting.request("POST", "/v1/tone", "wait=true&ms=500")
    playback = wait_until(lambda: chimed.get("/v1/playbacks").ok()["playbacks"])[0]
    waiting.close()
    chimed.wait_for(f"/v1/playbacks/{playback['id']}", state="done")


def test_the_queue_has_a_limit_that_an_urgent_sound_passes(chimed):
    start(chimed, ms=600000)
    for _ in range(64):
        chimed.post("/v1/tone").ok(202)
    for fields in ({}, {"wait": True}):
        assert "64" in chimed.post("/v1/tone", **fields).problem(429)["detail"]
    chimed.post("/v1/tone", priority="urgent").ok(202)


def test_quiet_hours_suppress_low_and_normal(launch):
    chimed = launch(env={"TZ": "UTC"})
    hour = time.gmtime().tm_hour
    chimed.patch("/v1/settings", quiet=f"{(hour - 1) % 24:02}:00-{(hour + 2) % 24:02}:00").ok()
    ring = chimed.post("/v1/ring").ok(202)
    assert ring["state"] == "suppressed" and "quiet hours" in ring["reason"]
    assert chimed.post("/v1/tone", wait=True, priority="low").problem(503)["state"] == "suppressed"
    assert not chimed.device.samples().any()
    chimed.post("/v1/tone", hz=800, priority="urgent", wait=True).ok(200)
    assert heard_order(chimed) == [800]


def test_the_master_volume_changes_a_sound_that_plays(chimed):
    start(chimed, ms=60000)
    loud = decibels(chimed.device.samples())
    chimed.patch("/v1/settings", volume=50).ok()
    wait_until(lambda: loud - 30 < decibels(chimed.device.samples()[-2000:]) < loud - 6)
