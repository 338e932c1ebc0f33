"""The trigger URLs that snooze and dismiss."""

from triggers import TRIGGER


def test_a_button_snoozes_and_dismisses_alarms_and_leaves_a_call(bell):
    assert "no alarm" in bell.hook("alarms/snooze").problem(409)["detail"]
    assert bell.hook("alarms/dismiss").ok(200) == {"dismissed": 0}
    first = bell.ring_alarm("first")
    reply = bell.hook("alarms/snooze", {"for": "never"}, method="PUT", fro="5m").ok(200)
    assert reply["alarms"][0]["state"] == "snoozed" and "did you mean 'for'" in reply["notice"]
    second = bell.ring_alarm("second")
    bell.hook("ring", label="call", priority="urgent").ok(202)
    assert bell.get(f"/v1/trigger/alarms/dismiss/token={TRIGGER}").ok(200) == {"dismissed": 2}
    assert [bell.get(path).ok()["state"] for path in (first, second)] == ["done", "done"]
    assert bell.labels() == ["call"]


def test_the_buttons_need_a_token(bell):
    for name in ("alarms/snooze", "alarms/dismiss"):
        bell.hook(name, token="wrong").problem(401)


def test_stored_sounds_keep_the_names_that_routes_use(bell):
    for name in ("alarms", "snooze", "dismiss"):
        bell.put(f"/v1/sounds/{name}", notes=[[440, 10]]).ok(201)
        assert bell.hook(name).ok(202)["sound"] == name
        assert bell.get(f"/v1/trigger/{name}/token={TRIGGER}").ok(202)["sound"] == name
