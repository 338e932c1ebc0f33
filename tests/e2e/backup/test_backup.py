"""A backup holds all that was set, and restoring it is all or nothing."""

import json

import pytest

from alarm_helpers import DAILY, alarms, history, playing, restart_at, ring_now
from harness import starting_at

MONDAY = "2027-03-01 10:00:00"


def furnish(daemon):
    daemon.patch("/v1/settings", volume=70, quiet="22:00-06:00").ok()
    daemon.put("/v1/calendars/off", "2027-12-24..2027-12-26 Noël 🎄\n").ok()
    daemon.put("/v1/alarms/work", DAILY | {"except": "off", "label": "é\\\"}]🔔"}).ok()
    daemon.post("/v1/alarms/work/skip").ok()
    daemon.post("/v1/alarms", {"in": "2h", "notes": [[440, 100.5]]}).ok()
    daemon.post("/v1/alarms", at="2037-03-01T12:00+09:00", tune="T120 CDE", enabled=False).ok()
    return daemon.get("/v1/backup").json


@pytest.mark.threads
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_reformatted_backup_makes_another_daemon_the_same(launch, encoding):
    source, target = launch(), launch()
    backup = furnish(source)
    target.put("/v1/alarms/other", DAILY).ok()
    target.put("/v1/calendars/other", "2030-01-01\n").ok()
    text = json.dumps(backup, indent=2, sort_keys=True, ensure_ascii=False).replace("\n", "\r\n")
    status, counts = target.curl("/v1/backup", "-T", "-", stdin=text.encode(encoding))
    assert (status, counts["alarms"], counts["calendars"]) == (200, 3, 1)
    for _ in "live", "stored":
        assert alarms(target) == alarms(source)
        assert target.get("/v1/backup").json == backup
        target.kill()
        target.start()


def test_a_backup_saved_as_windows_1252(chimed):
    chimed.put("/v1/alarms/work", DAILY | {"label": "Café – “5 €”"}).ok()
    backup = chimed.get("/v1/backup").json
    chimed.delete("/v1/alarms/work").ok()
    chimed.put("/v1/backup", json.dumps(backup, ensure_ascii=False).encode("cp1252")).ok()
    damaged = json.dumps(backup, ensure_ascii=False).encode().replace(b"Caf", b"C\xe4f")
    assert "UTF-8" in chimed.put("/v1/backup", damaged).problem()["detail"]
    assert chimed.get("/v1/backup").json == backup


@pytest.mark.parametrize("label, encoding", [("起床上班", "gbk"), ("Подъём", "cp1251")])
def test_a_backup_in_another_code_page_is_refused(chimed, label, encoding):
    chimed.put("/v1/alarms/work", DAILY | {"label": label}).ok()
    backup = chimed.get("/v1/backup").json
    saved = json.dumps(backup, ensure_ascii=False).encode(encoding)
    assert "as UTF-8" in chimed.put("/v1/backup", saved).problem()["detail"]
    assert chimed.get("/v1/backup").json == backup


def test_an_old_backup_rings_nothing_and_misses_nothing(launch):
    daemon = launch(env=starting_at(MONDAY))
    backup = furnish(daemon)
    daemon.put("/v1/backup", backup | {"alarms": []}).ok()
    restart_at(daemon, "2027-06-01 07:01:00")
    daemon.put("/v1/backup", backup).ok()
    assert [(alarm["state"], alarm["next"], alarm["skipped"]) for alarm in alarms(daemon)] == [
        ("scheduled", "2027-06-02T07:00:00+02:00", None), ("done", None, None),
        ("disabled", None, None)]
    assert history(daemon) == []


def test_a_ringing_alarm_goes_on_only_if_the_backup_has_it(chimed):
    ring_now(chimed)
    backup, ring = chimed.get("/v1/backup").json, playing(chimed)
    chimed.put("/v1/backup", backup).ok()
    assert playing(chimed) == ring
    chimed.put("/v1/backup", backup | {"alarms": []}).ok()
    assert playing(chimed) is None


def test_a_bad_backup_is_refused_with_its_cause_and_changes_nothing(chimed):
    backup = furnish(chimed)
    emptier = backup | {"settings": {}, "alarms": backup["alarms"][:1]}

    def with_alarm(**fields):
        return json.dumps(emptier | {"alarms": emptier["alarms"] + [{"id": "x"} | DAILY | fields]})
    text = json.dumps(emptier)
    for document, words in [
        ("", "as the body"), ("{}", "not a backup"), ("[1]", "expected an object"),
        (text[:-9], "cut short"), (text + "}", "nothing more"),
        (text[:-1] + ',"alarms":[]}', "twice"), (text.replace('"in"', "in"), "bad JSON"),
        (json.dumps({"alarms": [{"new": 1}], "format": "chimed-backup", "version": 3}), "newer"),
        (json.dumps(emptier | {"extras": []}), "no section 'extras'"),
        (json.dumps({key: emptier[key] for key in emptier if key != "alarms"}), "lacks 'alarms'"),
        (json.dumps(emptier | {"calendars": [{"name": "c", "dates": ["x", "y"]}]}), "'c'"),
        (json.dumps(emptier | {"settings": {"volume": 101}}), "0 to 100"),
        (with_alarm(id="1"), "twice"), (with_alarm(id="../x"), "name"),
        (with_alarm(at="25:00"), "'x'"), (with_alarm(only="gone"), "no calendar 'gone'"),
        (with_alarm(sound="gone"), "no sound 'gone'"), (with_alarm(notes=[[1, 1]]), "note 1"),
        (with_alarm(lable=""), "'label'"), (with_alarm().encode().replace(b"x", b"\xff"), "'ÿ'"),
    ]:
        assert words in chimed.put("/v1/backup", document).problem(400)["detail"], document
    chimed.put("/v1/backup", with_alarm(label="x" * (5 << 20))).problem(413)
    assert chimed.get("/v1/backup").json == backup


def test_ten_thousand_alarms_are_the_limit(chimed):
    backup = chimed.get("/v1/backup").json
    many = [{"id": f"a{number}", "cron": f"{number % 60} 7 29 2 *"} for number in range(10001)]
    assert "10,000" in chimed.put("/v1/backup", backup | {"alarms": many}).problem(413)["detail"]
    chimed.put("/v1/backup", backup | {"alarms": many[1:]}).ok()
    assert "10,000" in chimed.post("/v1/alarms", DAILY).problem(409)["detail"]
    chimed.put("/v1/alarms/a1", DAILY).ok(200)
    chimed.stop()
    times = [alarm["next"] for alarm in alarms(chimed.start())]
    assert len(times) == 10000 and times == sorted(times)


def test_a_ring_that_a_restore_cuts_short_does_not_count_as_dismissed(chimed):
    empty = chimed.get("/v1/backup").body
    ring_now(chimed)
    chimed.put("/v1/backup", empty).ok()
    last = chimed.get("/v1/history?alarm=wake").ok()["events"][0]
    assert (last["type"], last["reason"]) == ("alarm.ended", "a backup was restored")
