"""The daemon playing through the real PipeWire and PulseAudio. It needs neither root nor a guest:

    /usr/bin/python3 -m pytest -c tests/pytest.ini --noconftest tests/system/test_sound_servers.py
"""

import json
import os
import re
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import harness
from audio import RATE, bursts
from harness import ROOT, Daemon, wait_until
from sound_servers import PipeWire, PulseAudio, hurry, output_of, unpack


@pytest.fixture(scope="module", autouse=True)
def built(tmp_path_factory):
    """Outside the checkout, which root must not fill with files. $CHIMED_BUILD saves the wait."""
    with pytest.MonkeyPatch.context() as patch:
        if "CHIMED_BUILD" not in os.environ:
            folder = tmp_path_factory.mktemp("build")
            output_of(ROOT / "dev", "need", *output_of(ROOT / "dev", "build-packages").split())
            output_of("cmake", "-S", ROOT, "-B", folder)
            output_of("cmake", "--build", folder, "--parallel", "2", "--target", "chimed")
            patch.setattr(harness, "BIN", folder / "bin")
        yield


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    return {kind: unpack(tmp_path_factory.mktemp(kind.PLUGIN), *kind.PACKAGES)
            for kind in (PipeWire, PulseAudio)}


def server_of(kind, unpacked):
    # A socket's path must be short.
    with tempfile.TemporaryDirectory() as folder, kind(unpacked[kind], Path(folder)) as server:
        yield server


@pytest.fixture
def pipewire(unpacked):
    yield from server_of(PipeWire, unpacked)


@pytest.fixture
def pulseaudio(unpacked):
    yield from server_of(PulseAudio, unpacked)


def launch(server, *options):
    chimed = Daemon(server.folder / "chimed", *options, env=server.env)
    server.callback(chimed.stop)
    return chimed.start(preexec_fn=hurry)


def output(chimed):
    return chimed.get("/v1/status").ok()["output"]


def cold_tone_is_whole(chimed, server):
    first, underruns = len(server.samples()), output(chimed)["underruns"]
    chimed.post("/v1/tone", hz=1000, ms=400, wait=True).ok(200)
    # By then the device has been released, too.
    end = len(server.samples()) + RATE // 2
    wait_until(lambda: len(server.samples()) > end, "the recorder")
    lengths = [(stop - start) / RATE for start, stop in bursts(server.samples()[first:], gap_ms=1)]
    print("heard", lengths, "with underruns", output(chimed)["underruns"] - underruns)
    return lengths == pytest.approx([0.4], abs=0.005) and output(chimed)["underruns"] == underruns


def cold_tones_are_whole(chimed, server):
    """Three in a row, since a busy machine can put a gap in any one."""
    run = 0
    for _ in range(15):
        run = run + 1 if cold_tone_is_whole(chimed, server) else 0
        if run == 3:
            return True
    return False


def test_pipewire_with_a_quantum_of_1024_leaves_no_gap(pipewire):
    pipewire.start(quantum=1024)
    assert cold_tones_are_whole(launch(pipewire), pipewire)


def test_pipewire_is_not_asked_for_a_short_quantum(pipewire):
    pipewire.start(quantum=32)
    chimed = launch(pipewire)
    chimed.wait_for(chimed.post("/v1/tone", ms=60000).headers["Location"], state="playing")

    def latencies():
        infos = [thing.get("info") or {} for thing in json.loads(pipewire.ask("pw-dump", "-N"))]
        return [info["props"]["node.latency"] for info in infos
                if info.get("props", {}).get("media.class") == "Stream/Output/Audio"]
    assert Fraction(wait_until(latencies, "its stream")[0]) >= Fraction(1024, RATE)


def test_pipewire_out_of_reach_costs_no_memory_and_is_found_later(pipewire):
    chimed = launch(pipewire)
    assert "out of reach" in wait_until(lambda: output(chimed)["error"])

    def kb_after_fifty_tries():
        chimed.post("/v1/tone", ms=20, wait=True).problem(503)
        status = Path(f"/proc/{chimed.process.pid}/status").read_text()
        return int(re.search(r"RssAnon:\s+(\d+)", status)[1])
    # A hundred leaking tries take 1,600 kB. One reading can be 250 kB over, as the heap is trimmed.
    sizes = [kb_after_fifty_tries() for _ in range(4)]
    assert min(sizes[2:]) - min(sizes[:2]) < 400, sizes
    pipewire.start(quantum=1024)
    chimed.post("/v1/tone", ms=20, wait=True).ok(200)


def test_pulseaudio_leaves_no_gap(pulseaudio):
    pulseaudio.start()
    assert cold_tones_are_whole(launch(pulseaudio), pulseaudio)


@pytest.mark.parametrize("ms", [5, 2000])
def test_a_suspended_pulseaudio_sink_has_failed_until_it_resumes(pulseaudio, ms):
    chimed = launch(pulseaudio.start())
    pulseaudio.suspend()
    assert "stopped taking" in chimed.post("/v1/tone", ms=ms, wait=True).problem(503)["reason"]
    assert not output(chimed)["ok"] and "works again" not in chimed.log
    assert not pulseaudio.samples().any()
    pulseaudio.suspend(False)
    wait_until(lambda: output(chimed)["ok"])
    first = len(pulseaudio.samples())
    chimed.post("/v1/tone", ms=100, wait=True).ok(200)
    wait_until(lambda: pulseaudio.samples()[first:].any(), "the tone")


def test_a_suspended_sink_gives_way_to_the_fallback_and_takes_the_sound_back(pulseaudio):
    spare = pulseaudio.folder / "spare.wav"
    chimed = launch(pulseaudio.start(), "--fallback-output", f"wav:{spare}")
    pulseaudio.suspend()
    chimed.post("/v1/tone", ms=600000).ok()
    wait_until(lambda: any(spare.read_bytes()[44:]), "the fallback")
    assert not pulseaudio.samples().any()
    pulseaudio.suspend(False)
    wait_until(lambda: np.count_nonzero(pulseaudio.samples()) > RATE, "the sink")
    assert output(chimed)["ok"] and not output(chimed)["fallback"]["active"]
