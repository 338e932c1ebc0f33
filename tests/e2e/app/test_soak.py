"""Mixed requests, dropped connections and device faults leave nothing behind.

CHIMED_SOAK_ROUNDS makes it longer; add -s to see the readings.
"""

import os
import random
import socket
import struct
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from harness import wait_until
from heavy import connect, days, descriptors, heap_mb, is_sanitized, looped, wire
from recorded import audio_file, sine

ROUNDS = int(os.environ.get("CHIMED_SOAK_ROUNDS", 2))
CLIENTS, STEPS = 4, 120
NOTES = '{"notes":[' + "[440,1]," * 6000 + "[440,1]]}"
PROGRAM = looped("out 61 03\nwait 1ms\nout 61 00\nwait 1ms", 20)

QUICK = [("GET", f"/{path}", "") for path in (
    "v1/status", "v1/alarms", "v1/backup", "v1/history", "v1/sounds", "v1/playbacks", "v1/pit",
    "v1/ticks?wait=1", "metrics", "nowhere")] + [
    ("POST", "/v1/tone", "ms=5&priority=high"), ("POST", "/v1/tone", "hz=loud"),
    ("POST", "/v1/play", PROGRAM), ("POST", "/v1/play", NOTES), ("POST", "/v1/play", NOTES[:-1]),
    ("POST", "/v1/play?preview=notes", NOTES), ("POST", "/v1/ring", "preview=wav&rings=1"),
    ("POST", "/v1/play", "sound=kept"), ("POST", "/v1/simulate", looped("in 40", 50000)),
    ("PUT", "/v1/alarms/a", "in=20ms"), ("PUT", "/v1/alarms/b", "in=30ms&sound=kept"),
    ("PUT", "/v1/alarms/c?in=10ms", f'{{"tune":{PROGRAM!r}}}'.replace("'", '"')),
    ("PATCH", "/v1/alarms/c", "volume=50"), ("DELETE", "/v1/alarms/b", ""),
    ("POST", "/v1/snooze", "for=1s"), ("POST", "/v1/stop", ""),
    ("PUT", "/v1/sounds/kept", NOTES), ("PUT", "/v1/sounds/kept", audio_file(sine(440, 6))),
    ("DELETE", "/v1/sounds/kept", ""), ("PUT", "/v1/backup", "{" * 500000),
    ("PUT", "/v1/calendars/c", "".join(f"{day}\n" for day in days(4000)))]
ENDLESS = [("GET", "/v1/events?ticks=1", ""), ("GET", "/v1/ticks?wait=99999", ""),
           ("POST", "/v1/tone", "ms=60000&wait=true"), ("POST", "/v1/play?wait=true", NOTES),
           ("POST", "/v1/tone", "ms=3600000&preview=wav")]


def ask(chimed, chance):
    method, path, body = chance.choice(QUICK)
    reply = chimed.request(method, path, body or None)
    assert reply.status < 500, reply.body


def leave_early(chimed, chance):
    """Pipelines a few requests, and goes at any byte or a moment after the last."""
    requests = [wire(*chance.choice(chance.choice([QUICK, ENDLESS]))) for _ in range(3)]
    # Behind a wait, a large request would fill the window, and the close with it would be stuck
    # there until the kernel gave up.
    sent = requests[0] + b"".join(each for each in requests[1:] if len(each) < 1000)
    cut = chance.choice([chance.randrange(80), chance.randrange(len(sent)), len(sent), len(sent)])
    pause, manner = chance.choice([0, 0.002, 0.02]), chance.choice(["close", "reset", "half"])
    with socket.create_connection(("127.0.0.1", chimed.port)) as client:
        client.sendall(sent[:cut])
        if manner == "half":
            client.shutdown(socket.SHUT_WR)
        if manner == "reset":
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        time.sleep(pause)


def break_device(chimed, chance):
    flag = chimed.device.folder / chance.choice(["unplugged", "busy", "stalled"])
    flag.touch()
    time.sleep(0.03)
    flag.unlink(missing_ok=True)


def run_round(chimed, number):
    def client(seed):
        chance = random.Random(seed)
        for step in chance.choices([ask, leave_early, break_device], [10, 10, 1], k=STEPS):
            step(chimed, chance)
    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(client, range(number * CLIENTS, (number + 1) * CLIENTS)))


def come_to_rest(chimed, empty_backup, idle_descriptors):
    def at_rest():
        chimed.put("/v1/backup", empty_backup)
        chimed.post("/v1/stop").ok()
        time.sleep(0.3)
        return not chimed.device.is_open() and descriptors(chimed) <= idle_descriptors
    wait_until(at_rest, "every descriptor to be closed")


@pytest.mark.threads
def test_a_soak_leaves_nothing_behind(chimed):
    chimed.device.finished_samples()
    idle_descriptors = descriptors(chimed) + 1  # SQLite opens its log at the first write
    empty_backup = chimed.get("/v1/backup").body
    # The first round fills what is meant to stay: the recent events, and SQLite's cache.
    run_round(chimed, 0)
    come_to_rest(chimed, empty_backup, idle_descriptors)
    time.sleep(1.2)
    warm_mb, warm_descriptors = heap_mb(chimed), descriptors(chimed)
    for number in range(1, ROUNDS):
        run_round(chimed, number)
    come_to_rest(chimed, empty_backup, warm_descriptors)
    # Under AddressSanitizer, a leak shows when the daemon stops.
    wait_until(lambda: is_sanitized(chimed) or heap_mb(chimed) < warm_mb + 1, "memory to fall")
    print(f"heap {warm_mb:.2f} -> {heap_mb(chimed):.2f} MB, "
          f"descriptors {warm_descriptors} -> {descriptors(chimed)}")
    assert chimed.post("/v1/tone", ms=20, wait=True).ok(200)["state"] == "done"


@pytest.mark.threads
@pytest.mark.parametrize("seed", range(3))
def test_a_stop_in_the_thick_of_it_is_clean(chimed, seed):
    chance = random.Random(seed)
    with ExitStack() as stack:
        for first in chance.sample(QUICK + ENDLESS * 2, len(QUICK) + 2 * len(ENDLESS)):
            connect(chimed, stack, wire(*first) + wire(*chance.choice(ENDLESS)))
        chimed.stop()
