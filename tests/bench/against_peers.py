"""chimed beside what people use today, in turn, with default settings."""

import os
import re
import subprocess
import threading
import time
from statistics import median

import numpy as np

from harness import BUILD, Device
from tools import Row, Webhook, daemon, first_sound_time, resident_mb, send, thread_totals

TONE = "/v1/tone?hz=880&ms=50"


def webhook_beside(chimed, device):
    return Webhook(device, chimed.post(TONE + "&preview=wav").body)


def latency_ms(device, port, path):
    began, heard = first_sound_time(device, lambda: send(port, path))
    return (heard - began) * 1000


def response(folder):
    with daemon(folder) as chimed, webhook_beside(chimed, Device(folder / "peer")) as peer:
        for minute in range(50):
            chimed.post("/v1/alarms", cron=f"{minute} 7 1 1 *", label=f"alarm {minute}").ok()
        ours, theirs = zip(*[(latency_ms(chimed.device, chimed.port, TONE),
                              latency_ms(peer.device, peer.port, "/hooks/beep"))
                             for _ in range(50)])
        yield Row("Request to first sample, median", median(ours), median(theirs), "ms", 0.25)
        time.sleep(3)
        before = thread_totals(chimed.process, 2)
        time.sleep(20)
        yield Row("Wake-ups in 20 s at rest", thread_totals(chimed.process, 2) - before, at_most=0)


def memory(folder):
    ours, theirs = (Device(folder / name).with_system_configuration() for name in ("own", "peer"))
    with daemon(folder, device=ours) as chimed, webhook_beside(chimed, theirs) as peer:
        for minute in range(50):
            chimed.post("/v1/alarms", cron=f"{minute} 7 1 1 *", label=f"alarm {minute}").ok()
            latency_ms(ours, chimed.port, TONE)
            latency_ms(theirs, peer.port, "/hooks/beep")
        yield Row("Own memory, 50 alarms, after 50 sounds", resident_mb(chimed.process, "RssAnon"),
                  resident_mb(peer.process, "RssAnon"), "MB", 1)
        yield Row("Resident, with the libraries' shared pages", resident_mb(chimed.process),
                  resident_mb(peer.process), "MB")


def punctuality(folder):
    def our_alarm():
        due = int(time.time()) + 2
        chimed.post("/v1/alarms", at=f"@{due}", notes=[[880, 50]]).ok()
        time.sleep(due - time.time())
        return due

    def aplay_on_the_second():
        due = int(time.time() + 1.1)
        time.sleep(due - time.time() - 0.005)
        while time.time() < due:
            pass
        os.waitpid(os.posix_spawn(peer.aplay[0], peer.aplay, peer.env), 0)
        return due

    def offset_ms(device, act):
        due, heard = first_sound_time(device, act)
        return abs(heard - due) * 1000

    with daemon(folder) as chimed, webhook_beside(chimed, Device(folder / "peer")) as peer:
        ours, theirs = zip(*[(offset_ms(chimed.device, our_alarm),
                              offset_ms(peer.device, aplay_on_the_second)) for _ in range(9)])
    yield Row("An alarm's first sample off its second, median", median(ours), median(theirs), "ms",
              0.25)


def stopping(folder):
    delays = []
    with daemon(folder) as chimed:
        for _ in range(20):
            chimed.post("/v1/tone", ms=60000).ok()
            time.sleep(0.1)
            began = send(chimed.port, "/v1/stop")
            last = np.flatnonzero(chimed.device.finished_samples())[-1]
            delays.append((chimed.device.time_of(last) - began) * 1000)
    yield Row("Stop request to last sample, worst of 20", max(delays), unit="ms", at_most=30)


def wrk_rate(port, seconds):
    report = subprocess.run(["wrk", "-t1", "-c16", f"-d{seconds}s",
                             f"http://127.0.0.1:{port}/v1/ticks"],
                            check=True, capture_output=True, text=True).stdout
    assert "Non-2xx" not in report and "Socket errors" not in report, report
    return float(re.search(r"Requests/sec:\s+(\S+)", report)[1])


def throughput(folder):
    with daemon(folder) as chimed, subprocess.Popen(
            [BUILD / "tests/bare_server"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as bare:
        port = int(bare.stdout.readline())
        ours, theirs = zip(*[(wrk_rate(chimed.port, 2), wrk_rate(port, 2)) for _ in range(5)])
    yield Row("GET /v1/ticks under wrk, median", median(ours), median(theirs), "/s", at_least=0.6)


def rendering(_):
    speed = float(subprocess.check_output([BUILD / "tests/render_ring"]))
    yield Row("Rendering the ring, against real time", speed, unit="x", at_least=1000)


def gaps(folder):
    done = threading.Event()

    def write_alarms():
        while not done.is_set():
            chimed.delete(chimed.post("/v1/alarms", {"in": "1h"}).headers["Location"]).ok()

    def preview_hours():
        while not done.is_set():
            subprocess.run(["curl", "-fsS", "--noproxy", "*", "-o", "/dev/null", "-d",
                            "ms=3600000&preview=wav", chimed.url + "/v1/tone"], check=True)

    with daemon(folder) as chimed:
        path = chimed.post("/v1/tone", ms=60000).headers["Location"]
        workers = [threading.Thread(target=work) for work in (write_alarms, preview_hours)]
        try:
            for worker in workers:
                worker.start()
            wrk_rate(chimed.port, 15)
        finally:
            done.set()
        for worker in workers:
            worker.join()
        assert chimed.get(path).ok()["state"] == "playing"
        yield Row("Gaps in 15 s of wrk, alarm writes and previews", chimed.device.count("underrun"),
                  at_most=0)


BENCHMARKS = [response, memory, punctuality, stopping, throughput, rendering, gaps]
