"""chime-beep behaves as beep(1) does."""

import signal

import pytest
from audio import RATE, bursts, pitch, played_hz
from harness import BIN, PATIENCE_S, wait_until
from programs import next_line, playbacks, run, started


def beep(daemon, line, **options):
    return run(daemon, "chime-beep", *line.split(), **options)


def lengths(daemon):
    return [(playback["duration_ms"], playback["state"]) for playback in playbacks(daemon)]


def test_it_returns_when_the_tones_have_ended(launch, tmp_path):
    chimed = launch(token="a-token-for-beep")
    (tmp_path / "beep").symlink_to(BIN / "chime-beep")
    done = run(chimed, tmp_path / "beep", *"-f 1000 -r 2 -n -r 5 -l 10 --new".split())
    assert (done.out, done.err) == ("", "")
    assert lengths(chimed) == [(1150, "done")]
    samples = chimed.device.finished_samples()
    start, end = bursts(samples)[0]
    assert pitch(samples[start:end]) == pytest.approx(played_hz(1000), abs=1)
    assert pitch(samples[:bursts(samples)[-1][1]][-RATE // 6:]) == pytest.approx(440, abs=2)


def test_gaps_and_odd_values(chimed):
    for line in "-l20 -r2 -d30", "-l 20 -r 2 -D 30", "-f 0 -l 10.4 -e /dev/x", "-f 1 -l 30", "-r 0":
        beep(chimed, line)
    assert lengths(chimed) == [(70, "done"), (100, "done"), (10, "done"), (30, "done")]


def test_input_is_copied_exactly(chimed):
    data = b"one\r\n\0\xff\nlast"
    assert beep(chimed, "-l 11 -n -s -l 12 -n -l 13", stdin=data).stdout == data
    assert beep(chimed, "-c -l 14", stdin="aé\n").out == "aé\n"
    assert [ms for ms, _ in lengths(chimed)] == [11, 12, 12, 12, 13, 14, 14, 14]


def test_each_line_is_passed_on_before_its_beep(chimed):
    with started(chimed, "chime-beep", "-s", "-l", "60000") as process:
        process.stdin.write(b"first\n")
        process.stdin.flush()
        assert next_line(process.stdout) == "first\n"
        wait_until(lambda: playbacks(chimed, state="playing"))


def test_a_pipeline_loses_nothing_without_a_daemon():
    done = beep(None, "-s", stdin="a\nb\n", status=1)
    assert done.out == "a\nb\n" and done.err.count("no answer from chimed") == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_silences_it(chimed, number):
    with started(chimed, "env", "--default-signal", "chime-beep", "-l", "60000") as process:
        wait_until(lambda: playbacks(chimed, state="playing"))
        process.send_signal(number)
        assert process.wait(PATIENCE_S) == -number
    assert lengths(chimed) == [(60000, "stopped")]


def test_quiet_hours_do_not_fail_a_script(chimed):
    now = int(chimed.get("/v1/rtc").ok()["time"][:2])
    chimed.patch("/v1/settings", quiet=f"{(now - 1) % 24}:00-{(now + 2) % 24}:00").ok()
    assert beep(chimed, "").err == ""
    assert "suppressed" in beep(chimed, "--verbose").err


@pytest.mark.parametrize("line", ["-f x", "-f 20001", "-l -1", "-r 1.5", "-f", "-q", "word"])
def test_a_bad_value_prints_the_usage(line):
    done = beep(None, line, status=1)
    assert f"'{line.split()[-1]}'" in done.err and "Usage:" in done.err and not done.out


def test_help_and_version():
    assert "Usage: chime-beep" in beep(None, "--help").out
    assert beep(None, "-v").out == beep(None, "-V").out == beep(None, "--version").out != ""
