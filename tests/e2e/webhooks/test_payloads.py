"""Any sender's payload: what it can choose, and what it cannot."""

import pytest

from triggers import TRIGGER, alert_group

TICKETS = {"ring_if": "ticket.state:open", "stop_if": "ticket.state:closed",
           "key": "ticket {ticket.id}", "label": "#{ticket.id} {ticket.tags.0}"}


def ticket(state, number=1):
    return {"ticket": {"id": number, "state": state, "tags": ["printer"]}}


@pytest.mark.parametrize("body, content_type", [
    (None, ""), ("just words", "text/plain"), ("<a b='c'/>", "text/xml"), ("{broken", ""),
    (bytes(range(256)), "image/png"), ("[1, 2]", ""), ("[" * 999, ""), ('{"a": 1, "a": 2}', ""),
    ("a=1&a=2&%00=%00", ""), ("--x\r\nnonsense", "multipart/form-data; boundary=x"),
    ({"rings": 1, "volume": "loud", "key": "k", "label": "l", "sound": "x", "wait": True}, ""),
    ("rings=1&priority=urgent&preview=wav", ""), ({"text": "x" * 100_000}, ""),
], ids=lambda value: repr(value)[:20])
def test_any_body_rings_and_sets_nothing(bell, body, content_type):
    reply = bell.hook("ring", body, {"Content-Type": content_type}).ok(202)
    assert reply["duration_ms"] == pytest.approx(30400, abs=5) and reply["priority"] == "normal"
    assert not reply.keys() & {"key", "label", "notice"}


def test_a_body_past_the_limit_rings_however_it_comes(bell):
    block = b"x" * 2**20
    assert "not read" in bell.hook("beep", iter([block] * 3)).ok(202)["notice"]
    status, reply = bell.curl(f"/v1/trigger/beep?token={TRIGGER}", "--data-binary", "@-",
                              stdin=block * 2)
    assert status == 202 and "not read" in reply["notice"]


def test_a_near_miss_gets_a_notice_and_a_bad_value_of_ours_an_error(bell):
    assert "did you mean 'volume'" in bell.hook("beep", volme=3).ok(202)["notice"]
    assert bell.hook("beep", volume="loud").problem()["field"] == "volume"
    assert "twice" in bell.hook("beep", volume=[1, 2]).problem()["detail"]
    assert "PATH:VALUE" in bell.hook("beep", ring_if="open").problem()["detail"]
    assert "20" in bell.hook("beep", stop_if=["a:b"] * 21).problem()["detail"]
    assert "20" in bell.hook("beep", label="{a}" * 21).problem()["detail"]


def test_conditions_and_paths_ring_and_stop(bell):
    for number in (1, 2, 2):
        bell.hook("ring", ticket("open", number), **TICKETS).ok(202)
    assert bell.labels() == ["#1 printer", "#2 printer"]
    assert "does not match" in bell.hook("ring", ticket("held"), **TICKETS).ok(200)["notice"]
    assert bell.hook("ring", ticket("closed"), **TICKETS).ok(200)["stopped"] == 1
    assert bell.labels() == ["#2 printer"]


@pytest.mark.parametrize("conditions, rings", [
    ("n:9007199254740991", True), ("ok:false", True), ("ok:true", False), ("none:null", True),
    ("none:*", False), ("list:*", True), ("absent:*", False), ("text:DISK, 9:30", True),
    ("text:disk", False), ("text:disk*", True), ("text:*:30", True), ("text:*k, *", True),
    ("text:*disk", False), ("list.1.a.b/c:x", True), ("list.2:*", False), ("list.x:*", False),
    (["ok:true", "ok:false"], True), (["ok:false", "n:1"], False), ("X-Kind:door", True),
    ("token:*", False), ("Authorization:*", False), ("floor:2", True), ("log:a b", True),
])
def test_what_a_condition_matches(bell, conditions, rings):
    body = {"n": 2**53 - 1, "ok": False, "none": None, "text": "Disk, 9:30", "log": "a\0b",
            "list": [0, {"a.b/c": "x"}]}
    bell.hook("beep", body, {"X-Kind": "door"}, ring_if=conditions, floor=2).ok(
        202 if rings else 200)


@pytest.mark.parametrize("conditions", [
    {"stop_if": "s:off"}, {"ring_if": "s:on", "stop_if": "s:*"},
    {"ring_if": "s:*", "stop_if": "s:off"}])
def test_an_exact_value_outweighs_a_star_and_no_key_is_needed(bell, conditions):
    bell.hook("ring", "s=on", **conditions).ok(202)
    assert bell.hook("ring", "s=off", **conditions).ok(200)["stopped"] == 1


def test_ring_if_narrows_a_known_sender_or_replaces_its_state(bell):
    critical = {"ring_if": "commonLabels.severity:critical"}
    bell.hook("ring", alert_group("firing", severity="info"), **critical).ok(200)
    bell.hook("ring", alert_group("firing", severity="critical"), **critical).ok(202)
    assert bell.hook("ring", alert_group("resolved", severity="critical"),
                     **critical).ok(200)["stopped"] == 1
    bell.hook("success", alert_group("firing"), ring_if="status:resolved").ok(200)
    bell.hook("success", alert_group("resolved"), ring_if="status:resolved").ok(202)


def test_payload_text_is_cut_to_one_line_and_not_read_again(bell):
    text = "<b>{secret}</b>\r\n\x1b[2J $(x) " + "é" * 5000
    label = bell.hook("beep", {"text": text, "secret": 1}, label="{text}{no}").ok(202)["label"]
    assert label.startswith("<b>{secret}</b> [2J $(x) éé") and len(label) == 200
    assert bell.hook("beep", "Door open\n", label="{body}").ok(202)["label"] == "Door open"
    assert bell.hook("beep", [b'[{"a": "x"}]'], label="{0.a}").ok(202)["label"] == "x"
    assert "label" not in bell.hook("beep", label="{absent}").ok(202)


def test_a_payload_stops_only_what_its_own_url_started(bell):
    alarm = bell.ring_alarm(priority="urgent")
    url = {"key": "{id}", "stop_if": "do:stop"}
    keys = [bell.post("/v1/ring", key="desk").ok(202)["key"],
            bell.hook("ring", {"id": "door"}, **url, volume=50).ok(202)["key"],
            bell.hook("alarm", {"id": "door"}, **url, ring_for="1m").ok(202)["key"]]
    for key in [*keys, "door", "wake", "", None]:
        assert bell.hook("ring", {"id": key, "do": "stop"}, **url).ok(200)["stopped"] == 0
        assert bell.hook("ring", alert_group("resolved") | {"groupKey": key or ""}
                         ).ok(200)["stopped"] == 0
        assert "its own URL" in bell.hook("stop", {"id": key}, key="{id}").ok(200)["notice"]
    assert len(bell.active()) == 4 and bell.get(alarm).ok()["state"] == "ringing"
    bell.delete(alarm).ok()


def test_a_plain_key_is_the_urls_own_even_in_braces(bell):
    assert bell.hook("ring", alert_group("firing"), key="alerts").ok(202)["key"] == "alerts"
    assert bell.hook("ring", method="GET", key="{3F25-04E0}").ok(202)["key"] == "{3F25-04E0}"
    assert bell.hook("stop", method="GET", key="{3F25-04E0}").ok(200)["stopped"] == 1
    assert bell.hook("ring", alert_group("resolved"), key="alerts").ok(200)["stopped"] == 1


def test_a_stop_that_was_meant_to_be_narrower_spares_alarms(bell):
    alarm = bell.ring_alarm()
    for reply in [bell.hook("stop", kye="desk"), bell.hook("stop", {"key": "desk"}),
                  bell.hook("stop", {"s": 1}, stop_if="s:0"),
                  bell.hook("stop", alert_group("resolved"))]:
        assert "nothing was stopped" in reply.ok(200)["notice"]
    assert bell.hook("stop", {"button": 1}).ok(200)["dismissed"] == 1
    bell.delete(alarm).ok()


def test_words_from_a_payload_are_cut_to_fit(bell):
    assert "notice" not in bell.hook("beep", {"text": "é " * 5000}, say="{text}").ok(202)


def test_stop_if_stops_a_known_sender_whose_message_changes(bell):
    message = {"version": "1.0", "title": "Disk"}
    bell.hook("ring", message | {"type": "failure", "message": "full"},
              stop_if="type:success").ok(202)
    assert "nothing" in bell.hook("stop", message | {"type": "info", "message": ""}).ok()["notice"]
    assert bell.hook("ring", message | {"type": "success", "message": "fine"},
                     stop_if="type:success").ok(200)["stopped"] == 1


def test_stop_if_keeps_a_phones_calls_apart(bell):
    for name, event, status in ("Ann", "ring", 202), ("Bob", "ring", 202), ("Ann", "end", 200):
        bell.hook("ring", stop_if="event:end", call_id=name, remote=name, event=event).ok(status)
    assert bell.labels() == ["Bob"]
