"""The client library, through chimectl: addresses, tokens, failures and the event stream."""

import fcntl
import json
import os
import socket
import struct
import subprocess
import sys
from pathlib import Path

import pytest
from harness import PATIENCE_S, make_certificate
from programs import ctl, ctl_json, impostor, run

TOKEN = "a-token-for-the-clients"
HEALTHY = b'HTTP/1.0 200 OK\r\n\r\n{"ok": true}'


def test_spellings_of_an_address(shared_chimed):
    for url in "127.0.0.1:{}", "localhost:{}/", "HTTP://127.0.0.1:{}/v1/", " 127.0.0.1:{}\r":
        assert ctl_json(None, "health", "--url", url.format(shared_chimed.port)) == {"ok": True}
    for url in "ftp://127.0.0.1:1", "file:///", "127.0.0.1:1?x", "127.0.0.1:port", "", "http://":
        assert "not a daemon's address" in ctl(None, "health", "--url", url, status=2).err
    refusal = ctl(None, "health", "--url", "http://me:secret@127.0.0.1:1", status=2).err
    assert "CHIME_TOKEN" in refusal and "secret" not in refusal


def test_tokens(launch, tmp_path):
    chimed = launch(token=TOKEN)
    ctl(chimed, "ticks")
    assert "set CHIME_TOKEN" in ctl(chimed, "ticks", env={"CHIME_TOKEN": ""}, status=4).err
    wrong = {"CHIME_TOKEN": "wrong"}
    assert "refuses the token in CHIME_TOKEN" in ctl(chimed, "watch", env=wrong, status=4).err
    (tmp_path / "token").write_text(TOKEN + "\r\n", encoding="utf-16")
    ctl(chimed, "ticks", "--token-file", tmp_path / "token", env=wrong)
    assert "one word" in ctl(chimed, "ticks", env={"CHIME_TOKEN": "a\r\nHost: b"}, status=2).err


def test_https_needs_a_trusted_certificate(launch, tmp_path):
    certificate, key = make_certificate(tmp_path, "own")
    chimed = launch("--tls-cert", certificate, "--tls-key", key)
    url = chimed.url.replace("http", "https")
    assert "CHIME_CA_FILE" in ctl(None, "ticks", "--url", url, status=3).err
    assert "https://" in ctl(chimed, "ticks", status=3).err
    ctl(None, "ticks", "--url", url, "--ca-file", certificate)
    ctl(None, "ticks", "--url", url, env={"CHIME_CA_FILE": certificate})


def test_failures_say_what_to_do():
    assert "systemctl start chimed" in ctl(None, "status", status=3).err
    with socket.create_server(("127.0.0.1", 0)) as mute:
        url = f"127.0.0.1:{mute.getsockname()[1]}"
        for command in "status", "watch":
            done = ctl(None, command, "--url", url, "--timeout=300ms", status=3)
            assert "check the network and the daemon" in done.err
    for reply in b"HTTP/1.0 200 OK\r\n\r\n<html>", b"HTTP/1.0 404 No\r\n\r\n<html>":
        with impostor(reply) as server:
            assert "not as chimed does" in ctl(server, "alarms", status=3).err


def test_neither_a_redirect_nor_a_proxy_gets_the_token():
    with impostor(HEALTHY) as other:
        with impostor(f"HTTP/1.0 307 Go\r\nLocation: {other.url}/\r\n\r\n".encode()) as server:
            env = dict.fromkeys(["http_proxy", "ALL_PROXY"], other.url) | {
                "CHIME_TOKEN": TOKEN, "no_proxy": "", "NO_PROXY": ""}
            assert "redirects are not followed" in ctl(server, "health", env=env, status=3).err
    assert [headers["Authorization"] for headers in server.heard] == [f"Bearer {TOKEN}"]
    assert not other.heard


def test_the_event_stream_is_resumed_after_its_last_whole_event():
    stream = (b'HTTP/1.0 200 OK\r\n\r\n: hello\r\nid: 7\r\ndata: {"a":\rdata:1}\r\n\r\n'
              b'id: 8\ndata: {"cut": "short"}\n')
    with impostor(stream) as server:
        assert ctl(server, "watch", "--json", "-n", 2).out == '{"a":1}\n' * 2
    assert [headers["Last-Event-ID"] for headers in server.heard] == [None, "7"]
    with impostor(b"HTTP/1.0 200 OK\r\n\r\ndata: " + b"x" * (1 << 20)) as server:
        assert "larger than 1 MiB" in ctl(server, "watch", status=2).err


def report_who_gets_the_service_token():
    """Runs in private namespaces, where /etc and port 8254 are the test's own."""
    set_interface_flags, up = 0x8914, 1
    with socket.socket() as handle:
        fcntl.ioctl(handle, set_interface_flags, struct.pack("16sH22x", b"lo", up))
    sent = {}
    with impostor(HEALTHY, ("0.0.0.0", 8254)) as server, impostor(HEALTHY, ("0.0.0.0", 80)) as web:
        server.heard = web.heard
        for url in ("", "localhost", "http://127.0.0.1:8254/", "127.0.0.1:80", "http://localhost",
                    "127.0.0.2", "localhost.example", "127.0.0.1.example"):
            ctl(None, "health", env={"CHIME_URL": url})
            sent[url] = server.heard.pop()["Authorization"]
        ctl(None, "health", env={"CHIME_URL": "", "CHIME_TOKEN": "given"})
        sent["given"] = server.heard.pop()["Authorization"]
    os.chmod("/etc/chimed/token", 0)
    with impostor(b"HTTP/1.0 401 No\r\n\r\n", ("127.0.0.1", 8254)) as server:
        denied = run(server, "setpriv", "--bounding-set=-all", "chimectl", "status", status=4)
    assert "join the audio group" in denied.err
    print(json.dumps({url: header for url, header in sent.items() if header}))


def test_the_service_token_goes_to_the_service_alone(tmp_path):
    if subprocess.run(["unshare", "-rnm", "true"], capture_output=True).returncode:
        pytest.skip("this host allows no private namespaces")
    (tmp_path / "chimed").mkdir()
    (tmp_path / "chimed/token").write_text(TOKEN + "\n")
    (tmp_path / "hosts").write_text("127.0.0.2 localhost.example 127.0.0.1.example\n")
    # The imports come first, since their libraries may be reached through /etc.
    script = (f"import subprocess, {Path(__file__).stem} as test\n"
              f"subprocess.run(['mount', '--bind', {str(tmp_path)!r}, '/etc'], check=True)\n"
              "test.report_who_gets_the_service_token()")
    done = subprocess.run(["unshare", "-rnm", sys.executable, "-c", script], capture_output=True,
                          env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                          timeout=PATIENCE_S)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == {"given": "Bearer given"} | dict.fromkeys(
        ["", "localhost", "http://127.0.0.1:8254/"], f"Bearer {TOKEN}")
