"""A machine that runs systemd, seen as its owner sees it: by a root shell, and over a network.

Each has a network of its own, whose only other host is a neighbour from which curl is run.
"""

import json
import shlex
import subprocess
import time

from harness import wait_until
from rig import PATIENCE_S, SCRATCH, run

ADDRESS, NEIGHBOUR_ADDRESS = "192.0.2.2", "192.0.2.1"
CONFIG = "/etc/chimed/chimed.conf"


def eventually(condition, what):
    """Polls gently, since each look costs an emulated machine time that its sound needs."""
    return wait_until(lambda: condition() or time.sleep(0.2), what, PATIENCE_S)


class Network:
    """A network namespace."""

    def __init__(self, path):
        self.path, self.enter = path, ["nsenter", f"--net={path}"]
        path.touch()
        run("unshare", f"--net={path}", "ip", "link", "set", "lo", "up")

    def ip(self, *commands):
        for command in commands:
            run(*self.enter, "ip", *command.split())

    def bring_up(self, address):
        self.ip(f"address add {address}/24 dev lan", "link set lan up")


class Machine:
    """A subclass provides attempt(script), which gives (exit status, output)."""

    def __init__(self, name):
        self.name, self.folder = name, SCRATCH / name
        self.folder.mkdir()
        self.neighbour = Network(self.folder / "neighbour.net")
        self.token = None

    def sh(self, script):
        status, output = self.attempt(script)
        assert status == 0, f"{script}\n{output[-6000:]}"
        return output

    def succeeds(self, script):
        return self.attempt(script)[0] == 0

    def as_pi(self, script):
        return self.sh("cd /home/pi; runuser -u pi -- env XDG_RUNTIME_DIR=/run/user/1000 "
                       f"sh -ec {shlex.quote(script)}")

    def unit(self, name, unit="chimed.service"):
        """One of systemd's properties of a unit."""
        return self.sh(f"systemctl show --value -p {name} {unit}")

    def journal(self, *options):
        return self.sh(f"journalctl --sync; journalctl -qb -o cat -u chimed {' '.join(options)}")

    def read_token(self):
        self.token = self.sh("cat /etc/chimed/token")

    def configure(self, *lines):
        """Restarts the service with these lines after those of the packaged file."""
        added = shlex.join(f"{line} # added" for line in lines)
        self.sh(f"sed -i '/# added$/d' {CONFIG}; for line in {added}; do echo \"$line\"; done "
                f">>{CONFIG}; systemctl restart chimed")

    def curl(self, path, *args, scheme="http"):
        """(status, JSON) as the neighbour gets them. The status is 0 if nothing answers."""
        done = subprocess.run(
            [*self.neighbour.enter, "curl", "-qs", "--noproxy", "*", "-m", str(PATIENCE_S),
             "-w", "%{stderr}%{http_code}", f"{scheme}://{ADDRESS}:8254{path}", *map(str, args)],
            capture_output=True)
        return int(done.stderr), json.loads(done.stdout) if done.stdout else None

    def request(self, method, path, *args, **fields):
        """The JSON of a request, with the token, that must succeed."""
        body = ["-d", json.dumps(fields)] if fields else []
        status, reply = self.curl(path, "-X", method, "-u", f":{self.token}", *args, *body)
        assert 200 <= status < 300, (path, status, reply)
        return reply

    def get(self, path):
        return self.request("GET", path)

    def post(self, path, **fields):
        return self.request("POST", path, **fields)

    def wait_until_serving(self):
        eventually(lambda: self.curl("/v1/health")[0] == 200, "the daemon to answer")

    def wait_for_output(self, ok):
        eventually(lambda: self.get("/v1/status")["output"]["ok"] == ok, f"output.ok to be {ok}")

    def history(self, alarm):
        """The types of an alarm's events, oldest first."""
        events = reversed(self.get("/v1/history")["events"])
        return [event["type"] for event in events if event.get("alarm") == alarm]
