"""Calendars and settings, as stored things."""

import pytest

from alarm_helpers import DAILY, restart_at
from audio import decibels, preview
from harness import starting_at

MONDAY = "2027-03-01 10:00:00"
LIST = "School holidays\r\n\r\n# spring\r\n02.03.2027 Carnival\r\n2027/03/04..5 Mar 2027\r\n"
ICS = """BEGIN:VCALENDAR\r
BEGIN:VEVENT\r
DTSTART;VALUE=DATE:20270302\r
DTEND;VALUE=DATE:20270304\r
SUMMARY:Carn\r
 ival\r
END:VEVENT\r
BEGIN:VEVENT\r
DTSTART:20270310T090000Z\r
SUMMARY:Meeting\r
END:VEVENT\r
END:VCALENDAR\r
"""


def days(daemon, alarm):
    times = daemon.get(f"/v1/alarms/{alarm}/upcoming?count=3").json["times"]
    return [int(time[8:10]) for time in times]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_list_of_dates_steers_except_and_only(launch, encoding):
    daemon = launch(env=starting_at(MONDAY))
    status, calendar = daemon.curl("/v1/calendars/off", "-T", "-", stdin=LIST.encode(encoding))
    assert (status, calendar["dates"]) == (201, ["2027-03-02 # Carnival", "2027-03-04..2027-03-05"])
    daemon.put("/v1/alarms/work", DAILY | {"except": "off"}).ok()
    daemon.put("/v1/alarms/fun", DAILY | {"only": "off"}).ok()
    restart_at(daemon, MONDAY)
    assert (days(daemon, "work"), days(daemon, "fun")) == ([3, 6, 7], [2, 4, 5])


def test_alarms_follow_a_calendar_that_is_replaced(launch):
    daemon = launch(env=starting_at(MONDAY))
    calendar = daemon.put("/v1/calendars/off", ICS).ok(201)
    assert calendar["dates"] == ["2027-03-02..2027-03-03 # Carnival"]
    assert "Meeting" in calendar["notes"][0]
    daemon.put("/v1/calendars/off", daemon.get("/v1/calendars/off").json).ok(200)
    assert daemon.put("/v1/alarms/fun", DAILY | {"only": "off"}).ok()["state"] == "scheduled"
    daemon.put("/v1/calendars/off", {"dates": []}).ok(200)
    assert daemon.get("/v1/alarms/fun").json["state"] == "done"
    daemon.put("/v1/calendars/off", "2027-04-01\n").ok(200)
    assert daemon.get("/v1/alarms/fun").json["next"] == "2027-04-01T07:00:00+02:00"


def test_a_calendar_is_kept_while_it_is_in_use_or_its_replacement_is_bad(chimed):
    chimed.put("/v1/calendars/off", "2037-03-02\n").ok(201)
    chimed.put("/v1/alarms/work", DAILY | {"except": "off"}).ok()
    assert chimed.put("/v1/calendars/off", "2037-01-01\n03/04/2037\n").problem(400)["line"] == 2
    assert "'work'" in chimed.delete("/v1/calendars/off").problem(409)["detail"]
    assert chimed.get("/v1/calendars").json == {"calendars": [{"name": "off", "count": 1}]}
    chimed.delete("/v1/alarms/work").ok(204)
    chimed.delete("/v1/calendars/off").ok(204)
    chimed.kill()
    chimed.start().get("/v1/calendars/off").problem(404)


def test_the_master_volume_is_stored_and_applied(chimed):
    loud = decibels(preview(chimed, "/v1/tone"))
    assert chimed.patch("/v1/settings", volume=50).ok() == {"volume": 50, "quiet": ""}
    soft = decibels(preview(chimed, "/v1/tone"))
    chimed.kill()
    assert decibels(preview(chimed.start(), "/v1/tone")) == soft < loud - 6


def test_quiet_hours_are_read_as_people_write_them(chimed):
    for text in "22:00-07:00", " 22:00 – 7:00 ", "10pm to 7am", "22.00..07.00", "10 PM - 7 AM":
        assert chimed.patch("/v1/settings", quiet=text).ok()["quiet"] == "22:00-07:00"
    for text in "22:00", "22:00-25:00", "07:00-07:00", "night", "22:00-":
        assert chimed.patch("/v1/settings", quiet=text, volume=1).problem()["field"] == "quiet"
    assert chimed.patch("/v1/settings", volume=80).ok() == {"volume": 80, "quiet": "22:00-07:00"}
    assert chimed.patch("/v1/settings", quiet="").ok() == {"volume": 80, "quiet": ""}


def test_the_limit_on_calendars_still_lets_one_be_replaced(chimed):
    many = [{"name": f"c{number}", "dates": []} for number in range(200)]
    chimed.put("/v1/backup", chimed.get("/v1/backup").json | {"calendars": many}).ok()
    assert "200 calendars" in chimed.put("/v1/calendars/x", "2037-01-01\n").problem(409)["detail"]
    chimed.put("/v1/calendars/c7", "2037-01-01\n").ok(200)
