"""The unit tests and a tone, on the processors of a Pi."""

import pytest

from arm import cross_build, unit_test_report
from audio import RATE, pitch, played_hz, trimmed, wav_samples
from harness import ROOT, Daemon


class EmulatedDaemon(Daemon):
    def __init__(self, build, *args):
        super().__init__(*args)
        self.build = build

    def command(self):
        return [*self.build.emulator, self.build.folder / "bin/chimed", *super().command()[1:]]


def test_the_unit_tests_pass(architecture):
    count = len(list(ROOT.glob("tests/unit/*/test_*.c")))
    assert unit_test_report(architecture).count(" Passed ") >= count > 0


def test_a_tone_has_its_pitch_and_length(architecture, tmp_path):
    heard = tmp_path / "heard.wav"
    daemon = EmulatedDaemon(cross_build(architecture), tmp_path, "--output", f"wav:{heard}").start()
    assert daemon.post("/v1/tone", hz=440, ms=500, wait=True).ok(200)["state"] == "done"
    daemon.stop()
    tone = trimmed(wav_samples(heard.read_bytes()))
    assert pitch(tone) == pytest.approx(played_hz(440), abs=0.1)
    assert len(tone) / RATE == pytest.approx(0.5, abs=0.02)
