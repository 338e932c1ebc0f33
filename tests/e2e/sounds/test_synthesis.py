"""The quality of rendered samples: aliases, ends, levels and timing."""

import random

import numpy as np
import pytest

from audio import CLOCK_HZ, RATE, bursts, decibels, pitch, played_hz, preview

VOICES = ["speaker", "square", "bell"]
# The ends of the range, and the worst in a sweep of all of it.
HARD_DIVISORS = [60, 61, 149, 12000, 2878, 2500, 3500, 160]


def worst_alias_db(daemon, divisor):
    """The strongest line below 20 kHz that is over 5 Hz from any harmonic, against the first."""
    samples = preview(daemon, "/v1/tone", divisor=divisor, ms=2000, voice="square")
    spectrum = np.abs(np.fft.rfft(samples * np.kaiser(len(samples), 20)))
    hz, first = np.fft.rfftfreq(len(samples), 1 / RATE), CLOCK_HZ / divisor
    stray = (np.abs(hz - np.rint(hz / first) * first) > 5) & (hz < 20000)
    return 20 * np.log10(spectrum[stray].max() / spectrum.max())


def test_aliases_of_the_bios_beep_are_120_db_down(shared_chimed):
    assert worst_alias_db(shared_chimed, 1331) <= -120


def test_aliases_are_110_db_down_on_any_divisor(shared_chimed):
    divisors = HARD_DIVISORS + random.Random(8254).sample(range(60, 12001), 25)
    worst = {divisor: worst_alias_db(shared_chimed, divisor) for divisor in divisors}
    assert max(worst.values()) <= -110, worst


@pytest.mark.parametrize("voice", VOICES)
@pytest.mark.parametrize("hz", [19, 440, 5500, 20000])
def test_a_tone_is_loud_unclipped_and_in_tune(shared_chimed, voice, hz):
    samples = preview(shared_chimed, "/v1/tone", hz=hz, ms=1000, voice=voice)
    assert -6 < decibels(samples) < -0.1
    error_hz = 0.5 if voice == "bell" else 0.02  # a bell's prime beats with a twin
    assert pitch(samples[:RATE]) == pytest.approx(played_hz(hz), abs=error_hz)


@pytest.mark.parametrize("voice", ["speaker", "square"])
def test_a_tone_has_its_exact_length_and_no_click_or_thump(shared_chimed, voice):
    samples = preview(shared_chimed, "/v1/tone", divisor=1331, ms=500, voice=voice)
    assert len(samples) == RATE // 2
    assert np.abs(samples[[0, -1]]).max() < 0.002
    below_50_hz = np.convolve(samples, np.hanning(RATE // 25) / (RATE // 50))
    assert np.abs(below_50_hz).max() < 0.02


def test_boundaries_are_exact_to_the_sample_across_repeats(shared_chimed):
    samples = preview(shared_chimed, "/v1/play", notes=[[300, 33.34], [0, 20.01]], repeat=200)
    starts_ms = np.arange(200) * 53.35
    assert np.array(bursts(samples)) == pytest.approx(
        np.column_stack([starts_ms, starts_ms + 33.34]) * 48, abs=0.501)
    assert len(samples) == 200 * 53.35 * 48


def test_the_last_note_of_an_hour_is_on_time(shared_chimed):
    reply = shared_chimed.post("/v1/play", tune="x:b=70:a", repeat=4200, preview="notes").ok(200)
    assert reply["duration_ms"] == 3600000
    assert reply["notes"][-1]["start_ms"] == pytest.approx(3600000 - 60000 / 70, abs=0.001)


def test_volume_and_fade(shared_chimed):
    full = decibels(preview(shared_chimed, "/v1/tone"))
    half = decibels(preview(shared_chimed, "/v1/tone", volume=50))
    assert half == pytest.approx(full - 12, abs=0.1)
    assert not preview(shared_chimed, "/v1/tone", volume=0).any()
    faded = preview(shared_chimed, "/v1/tone", ms=1200, fade="1s")
    levels = [decibels(part) - full for part in faded.reshape(24, -1)]
    assert levels[0] < -30 and (np.diff(levels[:20]) > 0).all()
    assert levels[20:] == pytest.approx([0] * 4, abs=0.01)


@pytest.mark.parametrize("pattern, cadence", [
    ("classic", [1800, 2000]), ("us", [2000, 4000]), ("fr", [1500, 3500]), ("jp", [1000, 2000]),
    *((name, [400, 200, 400, 2000]) for name in ("uk", "au", "IN")),
    *((name, [1000, 4000]) for name in ("de", "cn", "ru")),
])
def test_ring_patterns_keep_their_cadence(shared_chimed, pattern, cadence):
    samples = preview(shared_chimed, "/v1/ring", pattern=pattern, rings=2)
    assert [*np.ravel(bursts(samples)), len(samples)] == list(np.cumsum([0] + cadence * 2) * 48)
    assert [pitch(samples[:1440]), pitch(samples[1440:2880])] == pytest.approx([600, 1500], abs=3)
    assert np.array_equal(samples, preview(shared_chimed, "/v1/ring", cadence=cadence, rings=2))


@pytest.mark.parametrize("fields, field", [
    ({"voice": "flute"}, "voice"), ({"volume": 101}, "volume"), ({"fade": 3}, "fade"),
    ({"repeat": 0}, "repeat"), ({"ms": 1000, "repeat": 3601}, "repeat"),
    ({"ms": 1, "repeat": 60001, "preview": "notes"}, "preview"),
])
def test_bad_styles_are_refused_by_name(shared_chimed, fields, field):
    assert shared_chimed.post("/v1/tone", fields).problem()["field"] == field
