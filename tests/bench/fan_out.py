"""One publish to 20 rooms, each a daemon and a bridge, all on this machine."""

import time
from datetime import datetime, timezone
from statistics import median

from house import House
from tools import Row, resident_mb

ROOMS, ROUNDS = 20, 9


def onsets(house, rooms, target, start_in_s=None):
    """Publishes a tone. Gives when that was, or its `start`, and when each room was heard."""
    devices = [room.chimed.device for room in rooms]
    before = [len(device.finished_samples()) for device in devices]
    body, began = {"ms": 50}, time.time()
    if start_in_s:
        began = round(began + start_in_s, 3)
        body["start"] = datetime.fromtimestamp(began, timezone.utc).isoformat()
    house.publish(f"chime/{target}/tone", body)
    time.sleep((start_in_s or 0) + 0.3)  # polling now would compete with what is being timed
    return began, [device.time_of(device.wait_for_sound(frames))
                   for device, frames in zip(devices, before)]


def last_heard_ms(house, rooms, target):
    rounds = (onsets(house, rooms, target) for _ in range(ROUNDS))
    return median(max(heard) - began for began, heard in rounds) * 1000


def fan_out(folder):
    with House(folder, topics="chime/+/availability") as house:
        rooms = [house.room(f"room{number}") for number in range(ROOMS)]
        one_ms = last_heard_ms(house, rooms[:1], "room0")
        yield Row("MQTT: publish to sound, one room", one_ms, unit="ms")
        yield Row(f"MQTT: publish to sound, last of {ROOMS} rooms, against one",
                  last_heard_ms(house, rooms, "all"), one_ms, "ms")
        spreads_ms = [(max(heard) - min(heard)) * 1000
                      for _, heard in (onsets(house, rooms, "all", 1) for _ in range(ROUNDS))]
        yield Row(f"MQTT: spread of {ROOMS} rooms with start, median", median(spreads_ms),
                  unit="ms", at_most=2)
        yield Row(f"MQTT: spread of {ROOMS} rooms with start, worst of {ROUNDS}", max(spreads_ms),
                  unit="ms")
        yield Row("MQTT: resident memory of a bridge", resident_mb(rooms[0].process), unit="MB")


BENCHMARKS = [fan_out]
