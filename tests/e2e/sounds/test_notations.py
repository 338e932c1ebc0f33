"""Pasted tunes, sent as curl sends them, give the right notes and the right samples."""

import pytest

from audio import RATE, pitch, played_hz, preview

# Each is A4 for 250 ms, a rest of 125 ms, and A5 for 500 ms.
SAME_TUNE = {
    "rtttl": "Two A's:d=4,o=4,b=120:8a,16p,a5",
    "mml": "ML O2 A8 P16 >A",
    "indications": "440/250,0/125,880/500",
    "grub": "480 440 2 0 1 880 4",
    "beep": "beep -l 250 -D 125 -n -f 880 -l 500",
    "program": "out 43 b6\nout 42 97\nout 42 0a\nout 61 03\nwait 250ms\nout 61 00\nwait 125ms\n"
               "out 42 4b\nout 42 05\nout 61 03\nwait 500ms\n",
}


def send(daemon, body, query=""):
    body = body.encode() if isinstance(body, str) else body
    return daemon.curl(f"/v1/play?preview=notes{query}", "--data-binary", "@-", stdin=body)


def assert_notes(reply, expected):
    """expected: (start_ms, ms, hz) of each note."""
    assert len(reply["notes"]) == len(expected)
    for note, (start_ms, ms, hz) in zip(reply["notes"], expected):
        assert note == pytest.approx({"start_ms": start_ms, "ms": ms, "hz": played_hz(hz),
                                      "divisor": 1193182 // hz}, abs=0.002)


@pytest.mark.parametrize("notation", SAME_TUNE)
def test_each_notation_is_recognised_and_heard(shared_chimed, notation):
    for query in "", f"&format={notation}":
        status, reply = send(shared_chimed, SAME_TUNE[notation], query)
        assert (status, round(reply["duration_ms"])) == (200, 875)
        assert_notes(reply, [(0, 250, 440), (375, 500, 880)])
    samples = preview(shared_chimed, "/v1/play", tune=SAME_TUNE[notation])
    assert len(samples) == 0.875 * RATE and not samples[12000:18000].any()
    assert pitch(samples[:12000]) == pytest.approx(played_hz(440), abs=0.05)
    assert pitch(samples[18000:]) == pytest.approx(played_hz(880), abs=0.05)


def test_piano_digits_are_text_even_as_a_json_number(shared_chimed):
    expected = [(0, 250, 524), (250, 250, 1048)]
    assert_notes(send(shared_chimed, "18\n")[1], expected)
    assert_notes(shared_chimed.post("/v1/play", tune=18, preview="notes").ok(200), expected)


def test_notes_come_from_a_form_too(shared_chimed):
    _, reply = shared_chimed.curl("/v1/play", "-d", "notes=[[440,100],[0,50]]", "-d", "repeat=2",
                                  "-d", "preview=notes")
    assert_notes(reply, [(0, 100, 440), (150, 100, 440)])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_a_file_is_read_however_it_was_saved(shared_chimed, encoding):
    tune = "Caf\u00e9:d=4,\u00a0o=4,b=120:\r\n8a,16p,\r\na5\r\n"
    status, reply = send(shared_chimed, tune.encode(encoding))
    assert status == 200, reply
    assert_notes(reply, [(0, 250, 440), (375, 500, 880)])


def test_a_tone_list_plays_its_marked_start_once_and_alternates_two_pitches(shared_chimed):
    _, reply = send(shared_chimed, "!950/100,440+480/60,0/40", "&repeat=2")
    assert reply["duration_ms"] == 300
    assert_notes(reply, [(0, 100, 950), (100, 30, 440), (130, 30, 480), (200, 30, 440),
                         (230, 30, 480)])


def test_a_mistake_gets_its_token_position_and_line(shared_chimed):
    status, problem = send(shared_chimed, "Caf\u00e9:d=4:a,\n8g28e6,a".encode("latin-1"))
    assert (status, problem["field"], problem["position"], problem["line"]) == (400, "tune", 13, 2)
    assert "'8g28e6'" in problem["detail"]


def test_a_tune_of_no_length_is_done_at_once(chimed):
    reply = chimed.post("/v1/play", tune="beep -r 0", wait=True).ok(200)
    assert (reply["state"], reply["duration_ms"]) == ("done", 0)
    assert not chimed.device.samples().any()


@pytest.mark.parametrize("body, advice", [
    ("doorbell", "send it as sound=doorbell"), ("rooster", "send sound=rooster"),
    ("tune.txt", "@FILE"), ("8e2 8d2 4#f1", "Nokia Composer"),
    ("8e6,8d6,f#", "RTTTL without its head"), ("out 61 03wait 200ms", "--data-binary"),
    ("; a beepout 61 03wait 200ms", "--data-binary"), ("outb(3, 0x61);", "'out 43 b6'")])
def test_what_is_no_tune_is_told_what_it_looks_like(shared_chimed, body, advice):
    assert advice in shared_chimed.post("/v1/play", body).problem(400)["detail"]


def test_a_tones_length_may_be_a_duration(shared_chimed):
    assert shared_chimed.post("/v1/tone", ms="1.5s", preview="notes").ok()["duration_ms"] == 1500
    shared_chimed.post("/v1/tone", ms="2h").problem(400)


@pytest.mark.parametrize("source", [{"notes": [[440, 1]]}, {"sound": "beep"}])
def test_a_format_goes_only_with_a_tune(shared_chimed, source):
    problem = shared_chimed.post("/v1/play", source | {"format": "mml"}).problem()
    assert problem["field"] == "format" and "conflict" in problem["detail"]
