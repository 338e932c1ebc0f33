"""Reading a sender's payload must not delay the ring."""

import json
import socket
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from tools import Row, first_sound_time
from triggers import TOKEN, TRIGGER, Bell, alert_group


def delay_ms(bell: Bell, path: str, token: str, fields: dict[str, object]) -> float:
    body = json.dumps(fields)
    request = (f"POST {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n"
               f"Content-Length: {len(body)}\r\nConnection: close\r\n\r\n{body}").encode()

    def send() -> float:
        with socket.socket() as client:
            began = time.time()
            client.connect(("127.0.0.1", bell.port))
            client.sendall(request)
            assert client.makefile("rb").read().startswith(b"HTTP/1.1 202")
        return began
    began, heard = first_sound_time(bell.device, send)
    return (heard - began) * 1000


def webhook(folder: Path) -> Iterator[Row]:
    group = alert_group("firing", instance="nas:9100", job="node", severity="critical")
    group["alerts"] *= 5
    bell = Bell(folder).start()
    try:
        hooked, plain = zip(*[(delay_ms(bell, "/v1/trigger/ring?ring_for=50ms", TRIGGER, group),
                               delay_ms(bell, "/v1/ring", TOKEN, {"ring_for": "50ms"}))
                              for _ in range(50)])
    finally:
        bell.stop()
    yield Row("A webhook to first sample, against /v1/ring, median", median(hooked), median(plain),
              "ms", at_most=1.2)


BENCHMARKS = [webhook]
