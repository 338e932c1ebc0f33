"""chime-sip, registered with kamailio. Calls go straight to it, so that the proxy is not timed."""

import statistics
import sys
import time
from contextlib import contextmanager

import numpy as np

from harness import ROOT, wait_until
from tools import Row, daemon, first_sound_time, resident_mb, send, thread_totals

sys.path.append(str(ROOT / "tests/e2e/sip"))
from exchange import Exchange  # noqa: E402

ROUNDS = 30


@contextmanager
def ringer(folder):
    with daemon(folder / "chimed") as chimed, Exchange(folder) as exchange:
        bridge = exchange.open().ringer(chimed, cadence="10000,100")
        yield chimed, bridge.process, exchange.wire()


def sip_latency(folder):
    invites, requests, cancels = [], [], []
    with ringer(folder) as (chimed, _, wire):
        device = chimed.device
        for call in map(str, range(ROUNDS)):
            before = len(device.finished_samples())
            began = time.time()
            assert wire.ask("INVITE", call) == 180
            time.sleep(0.1)  # polling now would compete with what is being timed
            invites.append(device.time_of(device.wait_for_sound(before)) - began)
            began = time.time()
            wire.hang_up(call)
            time.sleep(0.1)
            cancels.append(device.time_of(np.flatnonzero(device.finished_samples())[-1]) - began)
            began, heard = first_sound_time(
                device, lambda: send(chimed.port, "/v1/ring?cadence=10000,100&ring_for=100ms"))
            requests.append(heard - began)
    invite, request, cancel = (1000 * statistics.median(s) for s in (invites, requests, cancels))
    yield Row("INVITE to first sample, against /v1/ring", invite, request, "ms")
    yield Row("INVITE to first sample, less /v1/ring's", invite - request, unit="ms", at_most=2)
    yield Row("CANCEL to silence", cancel, unit="ms", at_most=40)


def sip_memory(folder):
    with ringer(folder) as (chimed, bridge, wire):
        def calls(numbers):
            for call in map(str, numbers):
                assert wire.ask("INVITE", call) == 180
                wire.hang_up(call)
                # libre keeps each call for 5 s after its end, so memory follows their rate.
                time.sleep(0.02)
            count = f'type="playback.stopped"}} {numbers.stop}\n'.encode()
            wait_until(lambda: count in chimed.get("/metrics").body, "every call to be stopped")
            return resident_mb(bridge, "RssAnon")

        warm = calls(range(500))
        yield Row("chime-sip's own memory after 500 calls", warm, unit="MB")
        growth = calls(range(500, 1500)) - warm
        yield Row("Its growth over 1,000 more", growth, unit="MB", at_most=0.25)


def sip_idle(folder):
    with ringer(folder) as (chimed, bridge, _):
        time.sleep(15)  # the connections' first deadlines pass
        before = [thread_totals(each, 2) for each in (chimed.process, bridge)]
        time.sleep(40)
        after = [thread_totals(each, 2) for each in (chimed.process, bridge)]
    yield Row("Wake-ups of the daemon in 40 s, beside chime-sip", after[0] - before[0], at_most=0)
    yield Row("Wake-ups of chime-sip in 40 s", after[1] - before[1], at_most=15)


BENCHMARKS = [sip_latency, sip_memory, sip_idle]
