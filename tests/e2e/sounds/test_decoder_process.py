"""How the daemon finds, confines and outlasts the program that decodes."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import BIN, BUILD, Daemon, wait_until
from recorded import audio_file, recording_files, sine

URL = "/v1/sounds/door"
DECODER = "libexec/chimed/chime-decode"
FILE = audio_file(sine(440))


class Moved(Daemon):
    """A daemon that runs from another prefix."""

    def command(self):
        return [self.folder / "bin/chimed", *super().command()[1:]]

    def replace_decoder(self, script):
        (self.folder / DECODER).write_text(f"#!/bin/sh\n{script}\n")

    def hold_decoder(self):
        """Starts an upload whose decoder never ends. Gives the connection and the decoder's pid."""
        note = self.folder / "pid"
        self.replace_decoder(f"echo $$ > '{note}'; exec sleep 60")
        connection = self.connect()
        connection.request("PUT", URL, FILE)
        return connection, int(wait_until(lambda: note.exists() and note.read_text(), "its pid"))


@pytest.fixture
def moved(tmp_path):
    for path in "bin/chimed", DECODER:
        (tmp_path / path).parent.mkdir(parents=True)
        shutil.copy(BUILD / path, tmp_path / path)
    daemon = Moved(tmp_path).start()
    yield daemon
    daemon.stop()


def test_the_daemon_links_no_audio_library():
    libraries = subprocess.check_output(["ldd", BIN / "chimed"], text=True)
    assert "libasound" in libraries and not re.search("sndfile|soxr", libraries)


def test_the_decoder_is_found_after_an_upgrade(moved):
    moved.put(URL, FILE).ok(201)
    (moved.folder / "bin/chimed").unlink()
    shutil.copy(BIN / "chimed", moved.folder / "bin")
    moved.put(URL, FILE).ok(200)


def test_a_missing_decoder_is_named(moved):
    (moved.folder / DECODER).unlink()
    assert str(moved.folder / DECODER) in moved.put(URL, FILE).problem(503)["detail"]


@pytest.mark.parametrize("script, status, words", [
    ("kill -KILL $$", 400, "broke off"), ("echo no libsoxr >&2; exit 127", 503, "no libsoxr"),
    ("echo nonsense", 400, "not a whole")])
def test_a_decoder_that_fails_leaves_the_old_sound(moved, script, status, words):
    before = moved.put(URL, tune="CDE", format="mml").ok()
    moved.replace_decoder(script)
    assert words in moved.put(URL, FILE).problem(status)["detail"]
    assert moved.get(URL).ok() == before and not recording_files(moved)


def test_a_stuck_decoder_holds_up_neither_requests_nor_the_stop(moved):
    connection, pid = moved.hold_decoder()
    wait_until(lambda: sorted(os.listdir(f"/proc/{pid}/fd")) == ["0", "1", "2"], "no other files")
    assert re.search(r"SigBlk:\s+0+\n", Path(f"/proc/{pid}/status").read_text())
    moved.put("/v1/sounds/other", tune="CDE").ok(201)
    assert moved.post("/v1/tone", ms=20, wait=True).ok()["state"] == "done"
    moved.stop()
    connection.close()
    assert not Path(f"/proc/{pid}").exists() and not recording_files(moved)


def test_the_decoder_limits_itself(tmp_path):
    (tmp_path / "in.wav").write_bytes(audio_file(sine(440, 20)))
    with open(tmp_path / "in.wav") as file, subprocess.Popen(
            BUILD / DECODER, stdin=file, stdout=subprocess.PIPE) as decoder:
        # It then waits for room in the pipe.
        assert decoder.stdout.read(4) == b"RIFF"
        limits = Path(f"/proc/{decoder.pid}/limits").read_text()
        sanitized = re.search("lib[at]san", Path(f"/proc/{decoder.pid}/maps").read_text())
        decoder.stdout.read()
    assert re.search(r"Max cpu time +720 ", limits)
    assert sanitized or re.search(rf"Max address space +{256 << 20} ", limits)
    assert sanitized or re.search(rf"Max data size +{256 << 20} +{256 << 20} ", limits)


def test_without_ffmpeg_the_error_says_what_to_install(tmp_path):
    (tmp_path / "in.m4a").write_bytes(b"\0\0\0\x20ftypM4A " + bytes(100))
    with open(tmp_path / "in.m4a") as file:
        decoder = subprocess.run(BUILD / DECODER, stdin=file, capture_output=True, text=True,
                                 env=os.environ | {"PATH": str(tmp_path)})
    assert decoder.returncode == os.EX_DATAERR and "apt install ffmpeg" in decoder.stderr
