"""The senders that Debian packages, themselves."""

import json
import re
import subprocess
import urllib.request
from datetime import datetime, timedelta, timezone

import pytest

from harness import PATIENCE_S, wait_until
from triggers import TRIGGER

DIRECT = urllib.request.ProxyHandler({})


def run(tmp_path, *command):
    """With no proxy, and none of the user's settings."""
    subprocess.run(command, env={"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)}, check=True,
                   timeout=PATIENCE_S)


@pytest.mark.parametrize("command", [
    ["wget", "-qO-", "--user=any", f"--password={TRIGGER}"],
    ["wget", "-qO-", "--user=any", f"--password={TRIGGER}", "--post-data=volume=loud"],
    ["curl", "-fsS", "--anyauth", "-u", f"any:{TRIGGER}", "-F", "a=b"]])
def test_clients_that_wait_for_a_basic_challenge(bell, tmp_path, command):
    run(tmp_path, *command, bell.url + "/v1/trigger/ring?label=Door")
    assert bell.labels() == ["Door"]


def test_urllib_answers_the_challenge(bell):
    passwords = urllib.request.HTTPPasswordMgrWithDefaultRealm()
    passwords.add_password(None, bell.url, "any", TRIGGER)
    opener = urllib.request.build_opener(DIRECT, urllib.request.HTTPBasicAuthHandler(passwords))
    with opener.open(bell.url + "/v1/trigger/beep") as reply:
        assert reply.status == 202


@pytest.mark.thorough
@pytest.mark.parametrize("scheme, title, label", [
    ("json", "Backup failed", "Backup failed"), ("form", "", "No space & no time")])
def test_apprise(bell, tmp_path, scheme, title, label):
    run(tmp_path, "apprise", "-t", title, "-b", "No space & no time",
        f"{scheme}://chimed:{TRIGGER}@127.0.0.1:{bell.port}/v1/trigger/ring")
    assert bell.labels() == [label]


@pytest.fixture
def alertmanager(bell, tmp_path):
    """The URL that takes its alerts."""
    (tmp_path / "config").write_text(json.dumps({
        "route": {"receiver": "bell", "group_by": ["alertname"], "group_wait": "0s",
                  "group_interval": "1s"},
        "receivers": [{"name": "bell", "webhook_configs": [
            {"url": f"{bell.url}/v1/trigger/ring?token={TRIGGER}"}]}]}))
    log = tmp_path / "log"
    with open(log, "w") as stderr, subprocess.Popen(
            ["/usr/bin/prometheus-alertmanager", f"--config.file={tmp_path}/config",
             f"--storage.path={tmp_path}", "--web.listen-address=127.0.0.1:0",
             "--cluster.listen-address="], stderr=stderr, env={}) as process:
        try:
            address = wait_until(lambda: re.search(r"address=(127\.0\.0\.1:[1-9]\d*)\s",
                                                   log.read_text()), "Alertmanager")[1]
            yield f"http://{address}/api/v2/alerts"
        finally:
            process.terminate()


@pytest.mark.thorough
def test_alertmanager_fires_and_resolves_through_one_bare_url(bell, alertmanager):
    def report(ends_in):
        now = datetime.now(timezone.utc)
        alert = {"labels": {"alertname": "DiskFull"}, "annotations": {"summary": "Disk is full"},
                 "startsAt": (now - timedelta(minutes=1)).isoformat(),
                 "endsAt": (now + ends_in).isoformat()}
        urllib.request.build_opener(DIRECT).open(urllib.request.Request(
            alertmanager, json.dumps([alert]).encode(), {"Content-Type": "application/json"})
        ).close()
    silence = len(bell.device.finished_samples())
    report(timedelta(hours=1))
    ring, = wait_until(bell.active, "the ring")
    assert ring["label"] == "Disk is full"
    bell.device.wait_for_sound(silence)
    report(timedelta(0))
    bell.wait_for(f"/v1/playbacks/{ring['id']}", state="stopped", reason="resolved")
