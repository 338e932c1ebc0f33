"""Discovery, used as Home Assistant's documentation says that it is. Templates go through Jinja."""

import json
import re
from datetime import datetime

import pytest
from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

from audio import decibels
from harness import wait_until
from house import house_fixture  # noqa: F401

COMMON_KEYS = {"name", "unique_id", "availability_topic", "device", "origin", "icon",
               "entity_category"}
# By component: the keys that it needs, and those that it also takes.
KEYS = {
    "siren": ({"command_topic"}, {"state_topic", "state_value_template", "available_tones",
                                  "support_duration", "support_volume_set"}),
    "button": ({"command_topic"}, {"payload_press"}),
    "notify": ({"command_topic"}, {"command_template"}),
    "number": ({"command_topic"}, {"command_template", "state_topic", "value_template", "min",
                                   "max", "step", "unit_of_measurement"}),
    "sensor": ({"state_topic"}, {"value_template", "device_class"}),
    "binary_sensor": ({"state_topic"}, {"value_template", "device_class"}),
}
SIREN = "homeassistant/siren/chime-hall/siren/config"


def render(template, **variables):
    jinja = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
    jinja.filters["to_json"] = json.dumps
    return jinja.from_string(template).render(variables).strip()


class Entity:
    def __init__(self, room, component, name):
        self.room, self.ear = room, room.house.ear
        self.config = self.ear.nth(f"homeassistant/{component}/chime-hall/{name}/config", 0)

    def value(self):
        template = self.config.get("value_template") or self.config["state_value_template"]
        return render(template, value_json=self.ear.heard(self.config["state_topic"])[-1])

    def becomes(self, value):
        wait_until(lambda: self.value() == value, f"{self.config['name']} to be {value}")

    def send(self, payload):
        result = self.room.ask(self.config["command_topic"], payload)
        assert result["ok"], result
        return result["reply"]


@pytest.fixture
def hall(house):
    return house.room("hall")


def test_discovery_messages_are_well_formed(house, hall):
    house.room("attic")
    configs = {m.topic: house.ear.heard(m.topic)[-1] for m in house.ear.messages[:]
               if m.topic.startswith("homeassistant/")}
    assert len({config["unique_id"] for config in configs.values()}) == len(configs) == 18
    for topic, config in configs.items():
        component, node = re.match(r"homeassistant/(\w+)/([\w-]+)/[\w-]+/config$", topic).groups()
        required, optional = KEYS[component]
        assert required <= set(config) <= required | optional | COMMON_KEYS
        assert config["device"]["identifiers"] == [node]
        assert house.ear.texts(config["availability_topic"])[-1] == "online"


def test_it_announces_again_at_a_birth_and_when_the_sounds_change(house, hall):
    sounds = [sound["name"] for sound in hall.chimed.get("/v1/sounds").ok()["sounds"]]
    assert house.ear.nth(SIREN, 0)["available_tones"] == sounds
    states = len(house.ear.texts("chime/hall/state"))
    house.publish("homeassistant/status", "offline")
    house.publish("homeassistant/status", "online")
    hall.settle()
    assert len(house.ear.texts(SIREN)) == 2
    assert len(house.ear.texts("chime/hall/state")) == states + 1

    hall.chimed.put("/v1/sounds/gong", notes=[[200, 50]]).ok()
    house.ear.latest(SIREN, lambda config: "gong" in config["available_tones"])
    hall.chimed.delete("/v1/sounds/gong").ok()
    house.ear.latest(SIREN, lambda config: config["available_tones"] == sounds)


def test_the_siren(hall):
    siren = Entity(hall, "siren", "siren")
    assert siren.value() == "OFF"
    assert siren.send({"state": "ON"})["duration_ms"] == 600_000
    siren.becomes("ON")
    assert siren.send({"state": "ON", "tone": "beep", "duration": 9999})["duration_ms"] == 3_600_000
    assert [playback["state"] for playback in hall.playbacks()][0] == "stopped"

    hall.chimed.post("/v1/tone", ms=60_000, priority="high").ok()
    assert siren.send({"state": "OFF"})["stopped"] == 1
    hall.state(lambda state: state["playing"] and state["playing"]["sound"] == "tone")
    assert siren.value() == "OFF"
    for payload in "ON", {"state": "LOUD"}, {"volume_level": 50}, {"tone": "none"}, {"ton": "beep"}:
        assert hall.ask("chime/hall/siren", payload)["status"] == 400


def test_the_sirens_duration_and_volume(house, hall):
    siren, device = Entity(hall, "siren", "siren"), hall.chimed.device
    hall.chimed.put("/v1/sounds/hum", notes=[[440, 300]]).ok()
    siren.send({"state": "ON", "tone": "hum"})
    house.ear.nth("chime/hall/events/playback.done", 0)
    once = device.finished_samples()
    siren.send({"state": "ON", "tone": "hum", "duration": 1, "volume_level": 0.5})
    house.ear.nth("chime/hall/events/playback.done", 1)
    timed = device.finished_samples()[len(once):]
    assert [(samples != 0).sum() / device.rate for samples in (once, timed)] == pytest.approx(
        [0.3, 1], abs=0.03)
    assert decibels(timed) < decibels(once) - 3
    siren.becomes("OFF")


def test_the_volume(hall):
    volume = Entity(hall, "number", "volume")
    assert (volume.config["min"], volume.config["max"], volume.value()) == (0, 100, "100")
    for value in 0, 35.0:
        volume.send(render(volume.config["command_template"], value=value))
        volume.becomes(str(int(value)))
    assert hall.chimed.get("/v1/settings").json["volume"] == 35


def test_the_sensors_and_buttons(hall):
    upcoming = Entity(hall, "sensor", "next_alarm")
    ringing, playing, output = (Entity(hall, "binary_sensor", name)
                                for name in ("ringing", "playing", "output"))
    snooze, stop = Entity(hall, "button", "snooze"), Entity(hall, "button", "stop")
    assert upcoming.value() == "None"
    assert ringing.value() == playing.value() == output.value() == "OFF"

    hall.chimed.put("/v1/alarms/wake", {"in": "10ms"}).ok()
    ringing.becomes("ON")
    playing.becomes("ON")
    snoozed = snooze.send(snooze.config["payload_press"])["alarms"][0]
    ringing.becomes("OFF")
    upcoming.becomes(snoozed["snoozed_until"])
    assert datetime.fromisoformat(upcoming.value()).tzinfo
    stop.send(stop.config["payload_press"])
    upcoming.becomes("None")

    hall.chimed.device.finished_samples()
    hall.chimed.device.set("unplugged")
    hall.chimed.post("/v1/tone").ok()
    output.becomes("ON")


def test_a_notification_is_said_whatever_it_looks_like(hall):
    notify = Entity(hall, "notify", "say")
    playback = notify.send(render(notify.config["command_template"], value='volume=3 "quoted"'))
    assert playback["sound"] == "say" and playback["duration_ms"] > 500
