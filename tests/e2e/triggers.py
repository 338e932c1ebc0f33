"""What the tests of trigger URLs share."""

from urllib.parse import urlencode

from alarm_helpers import ring_now
from harness import Daemon

TOKEN, TRIGGER = "opens-everything", "only-rings"


class Bell(Daemon):
    """A daemon that is asked with its token, and rung with the trigger token alone."""

    def __init__(self, folder):
        super().__init__(folder, "--trigger-token-file", folder / "trigger", token=TOKEN)
        (folder / "trigger").write_text(TRIGGER)

    def hook(self, name, body=None, headers=None, /, method="POST", **query):
        path = f"/v1/trigger/{name}?" + urlencode({"token": TRIGGER} | query, doseq=True)
        return self.request(method, path, body, {"Authorization": "none"} | (headers or {}))

    def ring_alarm(self, name="wake", **fields):
        return ring_now(self, name, **fields)

    def active(self):
        return [each for each in self.get("/v1/playbacks").ok()["playbacks"]
                if each["state"] in ("queued", "playing")]

    def labels(self):
        return [each.get("label") for each in self.active()]


def alert_group(status, name="DiskFull", summary="The disk is full", **labels):
    """As Alertmanager and Grafana send it."""
    labels = {"alertname": name} | labels
    annotations = {"summary": summary} if summary else {}
    return {"version": "4", "receiver": "bell", "status": status, "truncatedAlerts": 0,
            "groupKey": f'{{}}:{{alertname="{name}"}}', "groupLabels": {"alertname": name},
            "commonLabels": labels, "commonAnnotations": annotations,
            "alerts": [{"status": status, "labels": labels, "annotations": annotations}]}
