"""Tokens, the trigger URL, foreign hosts and origins, and TLS."""

import re
import socket
import subprocess

import pytest

from contract import DOCUMENT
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
    guarded.delete(f"/v1/trigger/ring?token={TRIGGER}").problem(405)
    british = guarded.get(f"/v1/trigger/ring?token={TRIGGER}&pattern=uk&rings=2&key=uk").ok(202)
    assert british["duration_ms"] == 6000
    assert guarded.get(f"/v1/trigger/ring?token={TRIGGER}&key=desk").ok(202)["sound"] == "ring"
    guarded.device.wait_for_sound()
    assert guarded.get(f"/v1/trigger/stop?token={TOKEN}&key=desk").ok()["stopped"] == 1


def test_a_trigger_takes_its_token_from_either_place(guarded):
    for query, bearer in [(f"/token={TRIGGER}", "x"), ("?token=x", TRIGGER)]:
        assert status_with(guarded, "/v1/trigger/stop" + query,
                           Authorization=f"Bearer {bearer}") == 200
    assert guarded.post("/v1/trigger/stop", token=TRIGGER).status == 401


@pytest.mark.parametrize("agent, schemes", [
    ("Wget/1.21.3", ["Bearer", "Basic"]),
    ("Mozilla/5.0 (Windows NT; Windows NT 10.0; en-US) WindowsPowerShell/5.1", ["Bearer", "Basic"]),
    ("Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0", ["Bearer"]),
    ("Mozilla/5.0 (iPhone) AppleWebKit/605.1.15 (KHTML, like Gecko) Safari/604.1", ["Bearer"])])
def test_basic_is_offered_to_all_but_browsers(guarded, agent, schemes):
    for path in ["/v1/status", "/v1/trigger/ring"]:
        reply = guarded.request("GET", path, None, {"User-Agent": agent})
        assert [each.split()[0] for each in reply.headers.get_all("WWW-Authenticate")] == schemes


def test_the_read_token_opens_status_events_and_metrics_alone(launch, tmp_path):
    (tmp_path / "read").write_text("only-reads\n")
    chimed = launch("--read-token-file", tmp_path / "read", token=TOKEN)
    chimed.token = "only-reads"
    readable = ["/v1/status", "/v1/events", "/metrics"]
    assert [chimed.request("HEAD", path).status for path in readable] == [200] * 3
    assert chimed.curl("/v1/status", "-u", ":only-reads")[0] == 200
    assert "read token" in chimed.post("/v1/stop").problem(401)["detail"]
    for path, operations in DOCUMENT["paths"].items():
        for method, operation in operations.items():
            if method != "parameters" and operation.get("security") != [] and (
                    method != "get" or path not in readable):
                chimed.request(method.upper(), re.sub("{.*}", "a", path)).problem(401)


def test_the_read_token_needs_a_token_that_is_another(run_chimed, tmp_path):
    (tmp_path / "token").write_text(TOKEN)
    for more, cause in [([], "needs token-file"), (["--token-file", tmp_path / "token"], "same")]:
        done = run_chimed("--check-config", "--read-token-file", tmp_path / "token", *more)
        assert done.returncode == 2 and cause in done.stderr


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
