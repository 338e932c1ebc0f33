"""The formats that are read through ffmpeg, and what such a file cannot make it do."""

import os
import socket
import struct
import subprocess

import numpy as np
import pytest

from audio import RATE, pitch
from harness import BUILD
from recorded import audio_file, noise, sine, stored

pytestmark = pytest.mark.thorough

URL = "/v1/sounds/door"
STEREO = np.tile(sine(880, 2, 44100)[:, None], 2)
PICTURE = "-f lavfi -i color=s=64x64:d=2"


def encode(folder, name, options="", samples=STEREO):
    """A name of - writes to a pipe, as a browser does: no length is then stated."""
    command = ["ffmpeg", "-v", "error", "-i", "-", *options.split(), name]
    piped = subprocess.check_output(command, input=audio_file(samples, 44100), cwd=folder)
    return piped or (folder / name).read_bytes()


@pytest.mark.parametrize("name, options", [
    ("a.m4a", ""), ("a.m4a", "-c:a alac"), ("a.mp4", PICTURE), ("a.aac", ""), ("a.wma", ""),
    ("-", "-f mp4 -movflags frag_keyframe+empty_moov"), ("-", "-f webm -c:a libopus"),
    ("a.webm", "-c:a libvorbis"), ("a.oga", "-c:a flac"), ("-", "-f ogg -c:a flac")])
def test_keeps_pitch_length_and_level(shared_chimed, tmp_path, name, options):
    shared_chimed.put(URL, encode(tmp_path, name, options)).ok()
    samples = stored(shared_chimed, "door")
    assert len(samples) == pytest.approx(2 * RATE, abs=RATE / 10)
    assert pitch(samples[9600:-9600]) == pytest.approx(880, abs=0.1)
    assert samples[9600:-9600].std() * np.sqrt(2) == pytest.approx(0.5, rel=0.06)


@pytest.mark.parametrize("name, options", [
    ("a.m4a", ""), ("a.m4a", "-movflags faststart"), ("a.aac", ""), ("a.webm", "")])
def test_a_file_that_is_cut_short_is_refused(shared_chimed, tmp_path, name, options):
    data = encode(tmp_path, name, options, noise(3))
    assert "cut short" in shared_chimed.put(URL, data[:len(data) * 2 // 3]).problem()["detail"]


@pytest.mark.parametrize("first, second", [
    ("m4a", "m4a"), ("wav", "m4a"), ("mp3", "aac"), ("aac", "mp3"), ("flac", "webm"),
    ("webm", "webm"), ("live", "mp3"), ("wma", "wav"), ("ogg", "wma")])
def test_joined_files_are_refused_with_the_cause(shared_chimed, tmp_path, first, second):
    data = b"".join(encode(tmp_path, "-", "-f webm") if kind == "live"
                    else encode(tmp_path, f"{i}.{kind}") for i, kind in enumerate([first, second]))
    assert "several files joined" in shared_chimed.put(URL, data).problem()["detail"]


def test_joined_aac_files_are_one_stream(shared_chimed, tmp_path):
    shared_chimed.put(URL, encode(tmp_path, "a.aac") * 2).ok()
    assert len(stored(shared_chimed, "door")) == pytest.approx(4 * RATE, abs=RATE / 5)


def test_a_film_without_sound_is_refused(shared_chimed, tmp_path):
    data = encode(tmp_path, "a.mp4", PICTURE + " -an")
    assert "no sound" in shared_chimed.put(URL, data).problem()["detail"]


def test_the_limit_on_length_holds(shared_chimed, tmp_path):
    data = encode(tmp_path, "a.m4a", "-af aresample=8000,apad=whole_dur=901 -ac 1 -c:a alac")
    assert "15 minutes" in shared_chimed.put(URL, data).problem()["detail"]


def refer_to(m4a, path):
    """Makes an M4A file, whose index is last, say that its samples are in another file."""
    name = bytes(path) + b"\0" * (2 - len(bytes(path)) % 2)
    alias = bytes(130) + struct.pack(">HH16xHH", 1, 1, 2, len(name)) + name + b"\xff\xff\0\0"
    entry = struct.pack(">I4s4x", 12 + len(alias), b"alis") + alias
    data = bytearray(m4a)
    for box in b"moov", b"trak", b"mdia", b"minf", b"dinf", b"dref":
        at = data.rindex(box) - 4
        struct.pack_into(">I", data, at, struct.unpack_from(">I", data, at)[0] + len(alias))
    return bytes(data).replace(b"\0\0\0\x0curl \0\0\0\1", entry)


@pytest.mark.parametrize("mark", [b"", b"\0\0\0\x08ftyp\n", b"\xff\xf1\n", b"\x1a\x45\xdf\xa3\n",
                                  b"ID3\3\0\0\0\0\0\0"])
def test_a_playlist_reaches_no_file_and_no_server(tmp_path, mark):
    with socket.create_server(("127.0.0.1", 0)) as server:
        for target in "other.aac", tmp_path / "other.aac", "http://%s:%d/a.aac" % (
                server.getsockname()):
            for text in (f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n{target}\n#EXT-X-ENDLIST",
                         f"ffconcat version 1.0\nfile '{target}'\n"):
                assert_reaches_nothing(tmp_path, mark + text.encode())
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_an_m4a_file_cannot_refer_to_another(tmp_path):
    assert_reaches_nothing(tmp_path, refer_to(encode(tmp_path, "a.m4a"), tmp_path / "other.aac"))


def assert_reaches_nothing(folder, data):
    """other.aac is a FIFO with no writer: a decoder that opened it would never end."""
    if not (folder / "other.aac").exists():
        os.mkfifo(folder / "other.aac")
    (folder / "upload").write_bytes(data)
    with open(folder / "upload") as upload:
        decoder = subprocess.run(BUILD / "libexec/chimed/chime-decode", stdin=upload, cwd=folder,
                                 capture_output=True, timeout=60)
    assert (decoder.returncode, decoder.stdout) == (os.EX_DATAERR, b"")
