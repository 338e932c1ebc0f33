"""chime-mqtt says how it is, to the daemon and to systemd."""

import socket

from harness import PATIENCE_S, wait_until
from house import house_fixture  # noqa: F401


def bridges(room):
    return {each["name"]: each["error"] for each in room.chimed.get("/v1/status").json["bridges"]}


def test_health_follows_the_broker_the_daemon_and_the_process(house, tmp_path):
    room = house.room("hall")
    room.stop()
    assert bridges(room) == {}
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(PATIENCE_S)
        room.env = {"NOTIFY_SOCKET": str(tmp_path / "notify"), "WATCHDOG_USEC": "180000000"}
        room.launch()
        assert [systemd.recv(4096), systemd.recv(4096)] == [b"WATCHDOG=1", b"STATUS=Working"]
        wait_until(lambda: bridges(room) == {"mqtt": None})
        house.broker.stop()
        assert systemd.recv(4096).startswith(b"STATUS=Not working: lost the broker")
    assert "the broker at" in wait_until(lambda: bridges(room)["mqtt"])
    house.broker.start()
    wait_until(lambda: bridges(room) == {"mqtt": None})
    assert "died" not in str(room.chimed.get("/v1/history").json)
    room.chimed.stop()
    room.chimed.start()
    wait_until(lambda: bridges(room) == {"mqtt": None})
    room.process.kill()
    room.process.wait()
    room.process = None
    assert "died" in wait_until(lambda: bridges(room)["mqtt"])
