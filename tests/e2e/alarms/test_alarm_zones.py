"""`upcoming` against Python's zoneinfo, in every zone."""

import zoneinfo
from datetime import date, datetime, time, timedelta

import pytest

from alarm_helpers import unix

# Files of the zone database that are not zones of the world.
NOT_ZONES = {"localtime", "posixrules", "Factory"}


def first_instant(reading, zone):
    """The first second at which the zone's clock shows the reading, or a later one."""
    instant = int(reading.replace(tzinfo=zone).timestamp())
    if datetime.fromtimestamp(instant, zone).replace(tzinfo=None) != reading:
        while datetime.fromtimestamp(instant - 60, zone).replace(tzinfo=None) > reading:
            instant -= 60
    return instant


@pytest.mark.unsanitized
@pytest.mark.parametrize("year", [date.today().year, 2040])
def test_a_daily_alarm_agrees_with_zoneinfo_in_every_zone(launch, year):
    daemon = launch()
    at = "02:30"  # in the hour that most zones skip or repeat
    names = sorted(zoneinfo.available_timezones() - NOT_ZONES)
    assert len(names) > 400
    daemon.put("/v1/backup", daemon.get("/v1/backup").json | {"alarms": [
        {"id": number, "at": at, "days": "daily", "tz": name} for number, name in enumerate(names)
    ]}).ok()
    start = datetime.combine(date(year, 1, 1), time.fromisoformat(at))
    for number, name in enumerate(names):
        zone = zoneinfo.ZoneInfo(name)
        expected = [first_instant(start + timedelta(days=day), zone) for day in range(366)]
        times = daemon.get(f"/v1/alarms/{number}/upcoming?count=366&after={year}-01-01").json
        assert list(map(unix, times["times"])) == expected, name
