"""Measures pitch and timing from samples, which are floats from -1 to 1."""

import io
import wave

import numpy as np

RATE = 48000
CLOCK_HZ = 1193182


def wav_samples(data):
    with wave.open(io.BytesIO(data)) as file:
        assert (file.getframerate(), file.getnchannels(), file.getsampwidth()) == (RATE, 1, 2)
        frames = file.readframes(file.getnframes())
        assert len(frames) == 2 * file.getnframes()
        return np.frombuffer(frames, "<i2") / 32768


def preview(daemon, route, /, **fields):
    reply = daemon.post(route, preview="wav", **fields)
    assert reply.status == 200, reply.body
    return wav_samples(reply.body)


def played_hz(hz):
    """What counter 2 makes of a pitch."""
    return CLOCK_HZ / int(CLOCK_HZ / hz)


def pitch(samples, rate=RATE):
    """The strongest frequency, interpolated between the bins of a padded spectrum."""
    size = 1 << (len(samples) * 8).bit_length()
    spectrum = np.abs(np.fft.rfft((samples - samples.mean()) * np.hanning(len(samples)), size))
    peak = int(np.argmax(spectrum[1:-1])) + 1
    below, at, above = np.log(spectrum[peak - 1:peak + 2])
    return (peak + (below - above) / (2 * (below - 2 * at + above))) * rate / size


def bursts(samples, gap_ms=10, rate=RATE):
    """(first frame, frame after the last) of each stretch of sound between exact silences."""
    loud = np.flatnonzero(samples)
    if not len(loud):
        return []
    breaks = np.flatnonzero(np.diff(loud) > gap_ms * rate / 1000)
    return list(zip([int(loud[0]), *loud[breaks + 1]], [*(loud[breaks] + 1), int(loud[-1]) + 1]))


def trimmed(samples):
    loud = np.flatnonzero(samples)
    return samples[loud[0]:loud[-1] + 1]


def decibels(samples):
    """Peak level, in dBFS."""
    return 20 * np.log10(np.abs(samples).max())


def pitch_runs(samples, candidates, window_ms=20):
    """Which of some known pitches sounds when: [hz, seconds] runs, with silence left out."""
    size = RATE * window_ms // 1000
    windows = samples[:len(samples) // size * size].reshape(-1, size)
    probes = np.exp(2j * np.pi * np.outer(np.arange(size), candidates) / RATE)
    strengths = np.abs((windows * np.hanning(size)) @ probes)
    runs = []
    for row in strengths[strengths.max(axis=1) > size * 0.02]:
        hz = candidates[int(row.argmax())]
        if not runs or runs[-1][0] != hz:
            runs.append([hz, 0])
        runs[-1][1] += window_ms / 1000
    return runs
