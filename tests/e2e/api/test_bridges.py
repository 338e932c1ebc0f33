"""Bridges report their health by a request that they keep open."""

import json
import socket

import pytest

from harness import PATIENCE_S, wait_until


def report(chimed, name, **fields):
    connection = chimed.connect()
    connection.request("PUT", f"/v1/bridges/{name}", json.dumps(fields))
    connection.response = connection.getresponse()
    assert connection.response.status == 200 and connection.response.readline()
    return connection


def errors(chimed):
    bridges = chimed.get("/v1/status").json["bridges"]
    assert all(bridge["ok"] == (bridge["error"] is None) for bridge in bridges)
    return {bridge["name"]: bridge["error"] for bridge in bridges}


def history(chimed):
    return [(event["type"], event["bridge"], event["error"])
            for event in reversed(chimed.get("/v1/history").json["events"]) if "bridge" in event]


def test_a_failure_and_its_end_show_everywhere(launch, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(PATIENCE_S)
        chimed = launch(env={"NOTIFY_SOCKET": str(tmp_path / "notify")})
        good, bad = report(chimed, "mqtt"), report(chimed, "sip", error="no\n<line>")
        assert errors(chimed) == {"mqtt": None, "sip": "no\n<line>"}
        wait_until(lambda: systemd.recv(4096).endswith(b"; bridge sip: no <line>"))
    metrics = chimed.get("/metrics").body.decode()
    assert 'chimed_bridge_up{bridge="mqtt"} 1\nchimed_bridge_up{bridge="sip"} 0\n' in metrics
    mended = report(chimed, "sip")
    bad.close()
    wait_until(lambda: errors(chimed) == {"mqtt": None, "sip": None})
    # The daemon's own end is no failure of theirs.
    chimed.stop()
    assert history(chimed.start()) == [("bridge.failed", "sip", "no\n<line>"),
                                       ("bridge.restored", "sip", None)]
    good.close()
    mended.close()


def test_one_that_hangs_up_has_failed_until_it_is_forgotten(chimed):
    report(chimed, "door").close()
    assert "died" in wait_until(lambda: errors(chimed)["door"])
    chimed.delete("/v1/bridges/door").ok(204)
    assert errors(chimed) == {}
    chimed.delete("/v1/bridges/door").problem(404)


def test_forgetting_one_that_runs_hangs_up_on_it(chimed):
    connection = report(chimed, "door")
    chimed.delete("/v1/bridges/door").ok(204)
    wait_until(lambda: not connection.sock.recv(100))
    assert errors(chimed) == {} and history(chimed) == []


@pytest.mark.parametrize("name, error", [("a%22b", ""), ("door", "x" * 1001), ("door", [])],
                         ids=["name", "long", "list"])
def test_a_bad_report_is_refused(shared_chimed, name, error):
    shared_chimed.put(f"/v1/bridges/{name}", error=error).problem(400)
    assert errors(shared_chimed) == {}


def test_the_number_of_bridges_is_limited(chimed):
    for number in range(64):
        report(chimed, f"b{number}").close()
    assert "64 bridges" in chimed.put("/v1/bridges/more").problem(429)["detail"]
