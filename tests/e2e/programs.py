"""Runs the client programs: plainly, in the background, or on a real terminal."""

import fcntl
import json
import os
import pty
import re
import select
import struct
import subprocess
import termios
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from harness import BIN, PATIENCE_S, wait_until


def environment(daemon=None, **more):
    """The built programs come first on PATH, and know of this daemon alone."""
    env = {name: value for name, value in os.environ.items()
           if not name.startswith("CHIME_") and name != "NO_COLOR"}
    env |= {"PATH": f"{BIN}:{env['PATH']}", "TERM": "xterm",
            "CHIME_URL": daemon.url if daemon else "http://127.0.0.1:1"}
    if daemon and daemon.token:
        env["CHIME_TOKEN"] = daemon.token
    return env | {name: str(value) for name, value in more.items()}


def run(daemon, *command, status=0, stdin=b"", env=None, cwd=None):
    """Checks the exit status. `out` and `err` are the output as text."""
    done = subprocess.run(list(map(str, command)), env=environment(daemon, **env or {}), cwd=cwd,
                          input=stdin.encode() if isinstance(stdin, str) else stdin,
                          capture_output=True, timeout=PATIENCE_S)
    done.out, done.err = done.stdout.decode(errors="replace"), done.stderr.decode()
    assert done.returncode == status and "Sanitizer" not in done.err, (done.out, done.err)
    return done


def ctl(daemon, *words, **options):
    return run(daemon, "chimectl", *words, **options)


def ctl_json(daemon, *words, **options):
    return json.loads(ctl(daemon, "--json", *words, **options).out)


def playbacks(daemon, **members):
    """Oldest first."""
    found = [playback for playback in daemon.get("/v1/playbacks").ok()["playbacks"]
             if members.items() <= playback.items()]
    return sorted(found, key=lambda playback: int(playback["id"]))


@contextmanager
def started(daemon, *command, env=None, **popen):
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(list(map(str, command)), env=environment(daemon, **env or {}),
                          **streams | popen) as process:
        try:
            yield process
        finally:
            process.kill()


def next_line(stream):
    """From a pipe, with no reading ahead."""
    line = b""
    while not line.endswith(b"\n"):
        assert select.select([stream], [], [], PATIENCE_S)[0], line
        assert (byte := os.read(stream.fileno(), 1)), line
        line += byte
    return line.decode()


class Terminal:
    """A pseudo-terminal with one program as its session's leader."""

    def __init__(self, master, slave, process, settings):
        self.master, self.slave, self.process, self.settings = master, slave, process, settings
        self.raw_output, self.seen = b"", 0

    @property
    def text(self):
        """All that was shown, without colours and erasures."""
        while select.select([self.master], [], [], 0)[0]:
            self.raw_output += os.read(self.master, 65536)
        return re.sub(r"\x1b\[\d*[mK]", "", self.raw_output.decode(errors="replace"))

    def expect(self, text):
        wait_until(lambda: text in self.text[self.seen:], repr(text))
        self.seen = self.text.index(text, self.seen) + len(text)

    def press(self, keys):
        os.write(self.master, keys.encode())

    def is_as_found(self):
        return termios.tcgetattr(self.slave) == self.settings

    def ends_with(self, status):
        """Also checks that the terminal is left as it was found."""
        wait_until(lambda: (self.text, self.process.poll())[1] is not None, "the program to end")
        assert self.process.returncode == status, self.text
        assert self.is_as_found()
        return self.text


@contextmanager
def terminal(daemon, *command, columns=100, env=None):
    master, slave = pty.openpty()
    fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
    settings = termios.tcgetattr(slave)
    try:
        # A suite that runs in the background would pass on an ignored Ctrl-C.
        with started(daemon, "env", "--default-signal", "setsid", "--ctty", *command, env=env,
                     stdin=slave, stdout=slave, stderr=slave) as process:
            yield Terminal(master, slave, process, settings)
    finally:
        os.close(master)
        os.close(slave)


@contextmanager
def impostor(reply, address=("127.0.0.1", 0)):
    """A server that answers each request with these bytes. `heard` has the requests' headers."""
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.heard.append(self.headers)
            self.wfile.write(reply)

    with ThreadingHTTPServer(address, Handler) as server:
        server.heard, server.token = [], None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
