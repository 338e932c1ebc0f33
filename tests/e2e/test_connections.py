"""No client can starve the rest."""

import select
import socket
from contextlib import ExitStack

from harness import PATIENCE_S, wait_until


def connect(chimed, stack, first_bytes):
    client = stack.enter_context(socket.create_connection(("127.0.0.1", chimed.port), PATIENCE_S))
    client.sendall(first_bytes)
    return client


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
    wait_until(lambda: chimed.post("/v1/tone", ms=1, wait=True).status == 200)
