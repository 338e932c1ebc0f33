"""Tokens, the trigger URL, foreign hosts and origins, and TLS."""

import socket
import subprocess

import pytest

from harness import make_certificate

TOKEN, TRIGGER = "s3cret-Token", "tr+gger/1="


@pytest.fixture
def guarded(launch, tmp_path):
    # As Notepad would save it.
    (tmp_path / "trigger").write_text(TRIGGER + "\r\n", encoding="utf-8-sig")
    chimed = launch("--trigger-token-file", tmp_path / "trigger", token=TOKEN)
    chimed.token = None
    return chimed


def status_with(chimed, path="/v1/status", **headers):
    return chimed.request("GET", path, None, headers).status


def test_a_token_is_needed_on_loopback_too(guarded):
    reply = guarded.post("/v1/tone")
    assert "needs a token" in reply.problem(401)["detail"]
    assert reply.headers["WWW-Authenticate"].startswith("Bearer")
    for path in ["/v1/status", "/metrics", "/v1/events", "/no/such", f"/v1/status?token={TOKEN}"]:
        assert status_with(guarded, path) == 401
    assert status_with(guarded, "/v1/health") == 200
    assert len(guarded.device.samples()) == 0


def test_bearer_and_basic_with_any_user(guarded):
    assert status_with(guarded, Authorization=f"Bearer {TOKEN}") == 200
    assert status_with(guarded, Authorization=f"bearer  {TOKEN}", Host="bell.example") == 200
    assert guarded.curl("/v1/status", "-u", f"anyone:{TOKEN}")[0] == 200
    assert guarded.curl("/v1/status", "-u", f":{TOKEN}")[0] == 200


def test_near_misses_are_refused_and_never_logged(guarded):
    for header in [f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}x", f"Bearer {TOKEN.lower()}", "Bearer",
                   TOKEN, "Basic !!!", "Basic ", "Basic Og==", f"Bearer {TRIGGER}"]:
        reply = guarded.request("GET", "/v1/status", None, {"Authorization": header})
        reply.problem(401)
        assert b"s3cret" not in reply.body
    guarded.get(f"/v1/trigger/nothing?token={TRIGGER}").problem(404)
    assert "s3cret" not in guarded.log and "gger/1" not in guarded.log


def test_the_trigger_url_rings_and_stops(guarded):
    for query in ["", "?token=", "?token=wrong"]:
        guarded.get("/v1/trigger/ring" + query).problem(401)
        guarded.get("/v1/trigger/stop" + query).problem(401)
    assert guarded.request("HEAD", f"/v1/trigger/ring?token={TRIGGER}").status == 405
    guarded.post(f"/v1/trigger/ring?token={TRIGGER}").problem(405)
    british = guarded.get(f"/v1/trigger/ring?token={TRIGGER}&pattern=uk&rings=2&key=uk").ok(202)
    assert british["duration_ms"] == 6000
    assert guarded.get(f"/v1/trigger/ring?token={TRIGGER}&key=desk").ok(202)["sound"] == "ring"
    guarded.device.wait_for_sound()
    assert guarded.get(f"/v1/trigger/stop?token={TOKEN}&key=desk").ok()["stopped"] == 1


def test_the_trigger_url_is_shut_when_there_is_no_token(shared_chimed):
    problem = shared_chimed.get("/v1/trigger/beep?token=x").problem(403)
    assert "--trigger-token-file" in problem["detail"]


def test_without_a_token_a_foreign_host_is_refused(launch):
    chimed = launch("--allow-host", "Bell.lan")
    name = socket.gethostname()
    for host in ["localhost:1", "127.0.0.1", "[::1]:8254", name, f"{name}.local:80", "bell.LAN."]:
        assert status_with(chimed, Host=host) == 200, host
    for host in ["evil.example", "localhost.evil.example", "127.0.0.1.evil.example:8254"]:
        assert status_with(chimed, Host=host) == 403, host


def test_a_foreign_origin_is_refused_even_with_the_token(guarded):
    auth = {"Authorization": f"Bearer {TOKEN}"}
    assert status_with(guarded, Origin=guarded.url, **auth) == 200
    for origin in ["http://evil.example", "null", "http://127.0.0.1:1", guarded.url + "0"]:
        assert status_with(guarded, Origin=origin, **auth) == 403
        assert status_with(guarded, f"/v1/trigger/beep?token={TRIGGER}", Origin=origin) == 403


def test_tls_serves_waits_and_streams(launch, tmp_path):
    cert, key = make_certificate(tmp_path, "a")
    chimed = launch("--tls-cert", cert, "--tls-key", key)

    def https(*fields):
        return subprocess.run(["curl", "-fsS", "--noproxy", "*", "--cacert", cert, *fields,
                               f"https://127.0.0.1:{chimed.port}/v1/tone"],
                              check=True, capture_output=True, timeout=45).stdout
    assert b'"state":"done"' in https("-d", "wait=true")
    assert len(https("-d", "preview=wav&ms=10000")) == 44 + 960000
    with pytest.raises(OSError):
        chimed.get("/v1/health")


def test_a_key_of_another_certificate_is_named(run_chimed, tmp_path):
    cert, _ = make_certificate(tmp_path, "a")
    _, key = make_certificate(tmp_path, "b")
    done = run_chimed("--check-config", "--tls-cert", cert, "--tls-key", key)
    assert done.returncode == 2 and "b.key" in done.stderr
