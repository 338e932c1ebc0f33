"""What a release stored opens whole in every later one.

format1/ holds a state folder and a backup as version 1 of each wrote them, at 06:00 on 2027-03-01
in Berlin. They are never rewritten; a new format gets a folder of its own.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from audio import pitch, preview
from harness import starting_at

pytestmark = pytest.mark.unsanitized
FORMAT_1 = Path(__file__).parent / "format1"
NEXT = {"oven": "2027-03-01T08:00:00.038+01:00", "work": "2027-03-02T07:30:00+01:00",
        "tokyo": "2027-04-01T09:00:00+09:00", "1": "2027-06-01T08:00:00+02:00", "rtc": None}


@pytest.fixture
def later(launch):
    return launch(env=starting_at("2027-03-01 06:10:00"))


def check_all_is_there(chimed):
    alarms = {alarm["id"]: alarm for alarm in chimed.get("/v1/alarms").ok()["alarms"]}
    assert {name: alarms[name]["next"] for name in NEXT} == NEXT
    assert [alarms["work"][field] for field in ("label", "sound", "ring_for", "fade")] == [
        "Café <b>", "post", "5m", "30s"]
    assert (alarms["rtc"]["bcd"], alarms["rtc"]["notes"]) == ("150330", [[440, 100]])
    assert chimed.get("/v1/alarms/work/upcoming?count=2").ok()["times"][1].startswith("2027-03-05")
    assert chimed.get("/v1/calendars/off").ok()["dates"][1] == "2027-12-25 [yearly] # Noël"
    assert chimed.get("/v1/settings").ok() == {"volume": 80, "quiet": "22:00-07:00"}
    assert chimed.get("/v1/sounds/post").ok()["tune"] == "post:d=8,o=6,b=140:c,e,4g"
    assert pitch(preview(chimed, "/v1/play", sound="door")) == pytest.approx(1000, abs=3)
    assert chimed.post("/v1/alarms", at="noon").ok()["id"] == "2"
    return alarms


def test_a_state_folder_of_version_1_opens(later):
    later.stop()
    shutil.rmtree(later.state_dir)
    shutil.copytree(FORMAT_1 / "recordings", later.state_dir / "recordings")
    with closing(sqlite3.connect(later.state_dir / "chimed.db")) as database:
        database.executescript((FORMAT_1 / "chimed.sql").read_text("utf-8"))
    alarms = check_all_is_there(later.start())
    assert alarms["nap"]["snoozed_until"] == "2027-03-01T07:00:00.143+01:00"
    history = later.get("/v1/history?alarm=nap").ok()["events"]
    assert [event["type"] for event in history] == ["alarm.snoozed", "alarm.fired"]


def test_a_backup_of_version_1_restores(later):
    later.put("/v1/backup", (FORMAT_1 / "backup.json").read_bytes()).ok()
    check_all_is_there(later)
