"""No client can starve the rest."""

import select
import signal
import socket
from contextlib import ExitStack

from alarm_helpers import DAILY, Disk, history, ring_now
from harness import wait_until
from heavy import connect, head, wire


def was_closed(client):
    """Sends one more byte, as a trickling client would."""
    try:
        client.send(b"x")
        return bool(select.select([client], [], [], 0.2)[0]) and not client.recv(1)
    except OSError:
        return True


def test_a_trickle_meets_a_total_deadline_but_a_wait_does_not(chimed):
    with ExitStack() as stack:
        waiting = connect(chimed, stack, b"POST /v1/tone?wait=true&ms=600000 HTTP/1.0\r\n\r\n")
        chimed.device.wait_for_sound()
        slow = [connect(chimed, stack, start) for start in (
            b"GET /v1/status HTTP/1.1\r\nX-Slow: ",
            b"POST /v1/play HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9999\r\n\r\n")]
        wait_until(lambda: all([was_closed(client) for client in slow]))
        chimed.post("/v1/stop").ok()
        assert b" 200 " in waiting.recv(100)


def test_a_crowd_of_idle_connections_keeps_nobody_out(launch):
    chimed = launch(token="abc")
    with ExitStack() as stack:
        crowd = [connect(chimed, stack, b"GET /") for _ in range(700)]
        chimed.post("/v1/tone", ms=20, wait=True).ok(200)
        assert crowd[0].recv(1) == b""


def test_waiting_requests_are_capped_and_leave_room(chimed):
    with ExitStack() as stack:
        for _ in range(384):
            listener = connect(chimed, stack, b"GET /v1/events HTTP/1.0\r\n\r\n")
            assert b" 200 " in listener.recv(100)
        assert "384" in chimed.post("/v1/tone", wait=True).problem(429)["detail"]
        assert chimed.get("/v1/playbacks").ok()["playbacks"] == []
        chimed.post("/v1/tone").ok(202)
        ring_now(chimed)
        assert "notice" not in chimed.post("/v1/snooze").ok()
        assert history(chimed)
    wait_until(lambda: chimed.post("/v1/tone", ms=1, wait=True).status == 200)


def test_edits_that_wait_for_the_disk_are_capped_too(chimed):
    disk = Disk(chimed)
    disk.set("stalled")
    with ExitStack() as stack:
        edits = [connect(chimed, stack, wire("PUT", "/v1/alarms/a", "at=noon")) for _ in range(449)]
        refused, = wait_until(lambda: select.select(edits, [], [], 0)[0])
        assert b"limit of 448" in next(line for line in refused.makefile("rb") if b"detail" in line)
        chimed.post("/v1/tone").ok(202)
        disk.set("stalled", False)
    wait_until(lambda: chimed.post("/v1/alarms", DAILY).status == 201)


def test_a_client_that_leaves_with_its_last_bytes_is_noticed_before_any_deadline(chimed):
    with ExitStack() as stack:
        # Its deadline is the earlier one.
        idle = connect(chimed, stack, b"GET /")
        chimed.get("/v1/health").ok()
        chimed.process.send_signal(signal.SIGSTOP)
        leaver = connect(chimed, stack, head("PUT", "/v1/backup", 99) + b"{")
        leaver.shutdown(socket.SHUT_WR)
        chimed.process.send_signal(signal.SIGCONT)
        assert leaver.recv(1) == b""
        assert not was_closed(idle)


def test_a_stop_answers_what_is_being_compiled(chimed):
    request = wire("POST", "/v1/play?preview=notes&format=mml", "T255 L64 " + "cdefgab" * 3500)
    with ExitStack() as stack:
        clients = [connect(chimed, stack, request) for _ in range(20)]
        assert clients[0].recv(12)
        chimed.stop()
