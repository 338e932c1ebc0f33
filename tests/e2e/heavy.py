"""The heaviest requests that the limits allow, and readings of what they cost the daemon."""

import json
import socket
from datetime import date, timedelta
from pathlib import Path

from harness import PATIENCE_S

MIB = 1 << 20


def filled(start, item, end="", size=MIB):
    return start + item * ((size - len(start) - len(end)) // len(item)) + end


def looped(statements, times):
    return f"repeat {times}\n{statements}\nend\n"


# Close to a million writes, which make the largest score: 16 MB.
LARGEST_SCORE = looped("out 61 02\nout 61 00\n" * 49 + "wait 2000", 9900)
TOO_MANY_VALUES = filled('{"notes":[', "0,", "0]}")
MANY_NOTES = json.dumps({"notes": [[440.123456789, 1.23456789]] * 33000})


def days(count):
    return [date(2030, 1, 1) + timedelta(2 * n) for n in range(count)]


def backup_with(chimed, alarms=0, sounds=0, calendars=0):
    return json.dumps(chimed.get("/v1/backup").ok() | {
        "alarms": [{"id": f"a{n}", "cron": f"{n % 60} 3 29 2 *"} for n in range(alarms)],
        "sounds": [{"name": f"s{n}", "sound": "beep"} for n in range(sounds)],
        "calendars": [{"name": f"c{n}", "dates": ["2030-01-01"]} for n in range(calendars)]})


def head(method, path, size=0):
    return f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {size}\r\n\r\n".encode()


def wire(method, path, body=""):
    body = body.encode() if isinstance(body, str) else body
    return head(method, path, len(body)) + body


def connect(chimed, stack, first_bytes):
    client = stack.enter_context(socket.socket())
    client.settimeout(PATIENCE_S)
    # With loopback's own huge segments, the kernel would take megabytes off the daemon's hands.
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1400)
    client.connect(("127.0.0.1", chimed.port))
    client.sendall(first_bytes)
    return client


def is_sanitized(chimed):
    """Sanitizers bring their own allocator, and terabytes of address space."""
    maps = Path(f"/proc/{chimed.process.pid}/maps").read_text()
    return "libasan" in maps or "libtsan" in maps


def heap_mb(chimed):
    status = Path(f"/proc/{chimed.process.pid}/status").read_text()
    return int(status.split("RssAnon:")[1].split()[0]) / 1024


def descriptors(chimed):
    return len(list(Path(f"/proc/{chimed.process.pid}/fd").iterdir()))
