"""Requests in the shapes that senders' documents give, each to a bare URL."""

import json
from urllib.parse import urlencode

import pytest

from alarm_helpers import playing
from harness import wait_until
from triggers import TRIGGER, alert_group

ONE_RING_MS = pytest.approx(3800, abs=5)


def multipart(**parts):
    body = "".join(f'--x1\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n{value}\r\n'
                   for name, value in parts.items())
    return body + "--x1--\r\n", {"Content-Type": "multipart/form-data; boundary=x1"}


KUMA_WAYS = {
    "json": lambda bell, message: bell.hook("ring", message),
    "multipart": lambda bell, message: bell.hook("ring", *multipart(data=json.dumps(message))),
    "query": lambda bell, message: bell.hook("ring", method="GET", **{
        name: value if name == "msg" else json.dumps(value)
        for name, value in message.items() if value}),
}


@pytest.mark.parametrize("method", ["POST", "PUT"])
def test_an_alert_group_rings_until_it_is_resolved(bell, method):
    def send(*args, **labels):
        return bell.hook("ring", alert_group(*args, **labels), method=method)
    first = send("firing").ok(202)
    assert send("firing").ok(202)["id"] == first["id"]
    send("firing", "HighLoad", None).ok(202)
    assert bell.labels() == ["The disk is full", "HighLoad"]
    assert send("resolved").ok(200)["stopped"] == 1
    assert bell.labels() == ["HighLoad"]
    assert bell.get(f"/v1/playbacks/{first['id']}").ok()["reason"] == "resolved"
    assert send("resolved").ok(200)["stopped"] == 0


def test_group_keys_that_differ_only_far_along_stay_apart(bell):
    for end in "ab":
        bell.hook("ring", alert_group("firing", "é" * 3000 + end, end)).ok(202)
    bell.hook("ring", alert_group("resolved", "é" * 3000 + "a")).ok(200)
    assert bell.labels() == ["b"]


def test_an_alert_carries_on_after_an_alarm(bell):
    alert = bell.hook("ring", alert_group("firing")).ok(202)
    wait_until(lambda: playing(bell))
    bell.post(bell.ring_alarm() + "/dismiss").ok()
    wait_until(lambda: (playing(bell) or {}).get("id") == alert["id"], "the alert to resume")
    bell.delete("/v1/alarms/wake").ok()


def test_grafanas_test_rings_once(bell):
    message = alert_group("firing", "TestAlert", "Notification test", instance="Grafana")
    reply = bell.hook("ring", message, ring_for="10m").ok(202)
    assert (reply["label"], reply["duration_ms"]) == ("Notification test", ONE_RING_MS)


@pytest.mark.parametrize("send", KUMA_WAYS.values(), ids=KUMA_WAYS)
def test_uptime_kuma(bell, send):
    def beat(status, monitor=7):
        return send(bell, {"heartbeat": {"status": status, "monitorID": monitor}, "msg": "…",
                           "monitor": {"id": monitor, "name": f"NAS {monitor}"}})
    assert "no reason to ring" in beat(2).ok(200)["notice"]
    beat(0).ok(202)
    beat(0, 8).ok(202)
    assert bell.labels() == ["NAS 7 is down", "NAS 8 is down"]
    beat(1).ok(200)
    assert bell.labels() == ["NAS 8 is down"]
    test = send(bell, {"heartbeat": None, "monitor": None, "msg": "Bell Testing"}).ok(202)
    assert (test["label"], test["duration_ms"]) == ("Bell Testing", ONE_RING_MS)


@pytest.mark.parametrize("method", ["POST", "GET"])
@pytest.mark.parametrize("ending", ["in-progress", "no-answer"])
def test_twilio_gets_no_body(bell, method, ending):
    def call(status):
        fields = {"CallSid": "CA" + "1" * 32, "CallStatus": status, "From": "+15550100",
                  "To": "+15550199", "CallerName": ""}
        reply = (bell.hook("ring", urlencode(fields)) if method == "POST"
                 else bell.hook("ring", method="GET", **fields))
        assert reply.ok(204) is None
    call("ringing")
    assert bell.labels() == ["+15550100"]
    call(ending)
    assert bell.labels() == []


@pytest.mark.parametrize("encode", [json.dumps,
                                    lambda event: urlencode({"payload": json.dumps(event)})])
def test_github_rings_but_not_for_its_ping(bell, encode):
    body = encode({"repository": {"full_name": "octo/bell"}, "key": {"id": 1}})
    assert "GitHub" in bell.hook("ring", body, {"X-GitHub-Event": "ping"}).ok(200)["notice"]
    for _redelivered in range(2):
        bell.hook("ring", body, {"x-github-event": "push", "x-github-delivery": "d1"}).ok(202)
    assert bell.labels() == ["push in octo/bell"]


def test_githubs_largest_delivery_rings_unread(bell):
    body, headers = b"{" + b" " * 25_000_000 + b"}", {"X-GitHub-Event": "push"}
    bell.hook("ring", body[:2_000_000], headers, ring_if="X-GitHub-Event:issues").ok(200)
    reply = bell.hook("ring", body, headers, ring_if="ref:refs/heads/main").ok(202)
    assert reply["label"] == "push on GitHub" and "limit of 1 MiB" in reply["notice"]


@pytest.mark.parametrize("path, label", [
    (f"ring?token={TRIGGER}&remote=sip:100@pbx&display_remote=Caf%E9%20Nord&local=7", "Café Nord"),
    (f"ring?remote=+4930123&display_remote=&x=%00&x=&%ff%fe%fd&token={TRIGGER}", "+4930123"),
    (f"ring/token={TRIGGER}&remote=100&display_remote=Who?%20A/B", "Who? A/B"),
    (f"alarm/mac=00:0b:82&remote=100&token={TRIGGER}&ring_for=1m", "100"),
])
def test_desk_phones(bell, path, label):
    for _repeated in range(2):
        reply = bell.request("GET", f"/v1/trigger/{path}", None, {"Authorization": "none"}).ok(202)
    assert bell.labels() == [label] and "notice" not in reply


def test_grandstreams_form_is_guarded_and_stops(bell):
    def fetch(path):
        return bell.request("GET", f"/v1/trigger/{path}", None, {"Authorization": "none"})
    fetch("ring/token=wrong&remote=100").problem(401)
    fetch(f"ring/token={TRIGGER}&key=desk&remote=100").ok(202)
    assert fetch(f"stop/token={TRIGGER}&key=desk&remote=100").ok(200)["stopped"] == 1
