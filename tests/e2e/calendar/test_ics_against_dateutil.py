"""Seeded .ics files give the days that icalendar and dateutil give."""

import random
from datetime import date, datetime, time, timedelta
from itertools import islice

import pytest
from dateutil.rrule import rrulestr
from icalendar import Calendar

from harness import starting_at

NOW = "2027-01-01 00:30:00"
HORIZON = datetime(2032, 1, 1)
WEEKDAYS = ["MO", "TU", "WE", "TH", "FR", "SA", "SU"]


def random_rule(rng):
    """Each has days to come, since dateutil searches to the year 9999 for one that has none."""
    def some(values, most=3):
        return ",".join(map(str, rng.sample(list(values), rng.randint(1, most))))

    def nth(*places):
        return some(f"{place}{day}" for place in places for day in WEEKDAYS)

    numbers, months = [*range(1, 32), -1, -2, -28], f"BYMONTH={some(range(1, 13), 4)}"
    frequency = rng.choice(["DAILY", "WEEKLY", "MONTHLY", "YEARLY"])
    weekdays = f"BYDAY={some(WEEKDAYS, 5)}"
    parts = {
        "DAILY": ["", weekdays, months, f"BYMONTHDAY={some(numbers)}"],
        "WEEKLY": ["", weekdays, f"{weekdays};{months}", f"{weekdays};BYSETPOS=-1"],
        "MONTHLY": ["", weekdays, f"BYDAY={nth(1, 2, 4, 5, -1, -2)}", f"BYMONTHDAY={some(numbers)}",
                    f"{weekdays};BYSETPOS={some([1, 2, 4, -1, -3])}", f"{weekdays};BYMONTHDAY=13"],
        "YEARLY": ["", f"{months},1", f"{months};BYDAY={nth(1, 3, -1)}", f"BYDAY={nth(1, 9, -9)}",
                   f"{months};{weekdays};BYMONTHDAY=19,20,21,22,23,24,25",
                   f"BYYEARDAY={some([1, 60, 100, 256, -1, -306])}", f"BYMONTHDAY={some(numbers)}",
                   f"BYWEEKNO={some([1, 2, 20, 51, -2])};{weekdays}",
                   f"{weekdays};BYSETPOS={some([1, 50, -1, -40])}"]}[frequency]
    return ";".join(filter(None, [f"FREQ={frequency}", f"INTERVAL={rng.choice([1, 1, 2, 3, 5])}",
                                  rng.choice(parts), f"WKST={rng.choice(['MO', 'SU'])}"]))


def random_file(rng):
    rule = random_rule(rng)
    some_day = datetime(2027, 1, 2) + timedelta(rng.randrange(500))
    start = rrulestr(rule, dtstart=some_day)[0]
    rule += rng.choice(["", f";COUNT={rng.randint(8, 90)}",
                        f";UNTIL={start + timedelta(rng.randrange(1500)):%Y%m%d}"])
    later = list(islice(rrulestr(rule, dtstart=start), 1, 60))
    picked = rng.sample(later, min(len(later), rng.randrange(5)))
    events = [[f"DTSTART;VALUE=DATE:{start:%Y%m%d}", f"RRULE:{rule}",
               f"DTEND;VALUE=DATE:{start + timedelta(rng.choice([1, 1, 3])):%Y%m%d}",
               *(f"EXDATE;VALUE=DATE:{day:%Y%m%d}" for day in picked[2:])]]
    for day, status in zip(picked, ["CONFIRMED", "CANCELLED"]):
        events.append([f"RECURRENCE-ID;VALUE=DATE:{day:%Y%m%d}", f"STATUS:{status}",
                       f"DTSTART;VALUE=DATE:{day + timedelta(2):%Y%m%d}",
                       f"DTEND;VALUE=DATE:{day + timedelta(3):%Y%m%d}"])
    rng.shuffle(events)
    lines = [line for event in events for line in ["BEGIN:VEVENT", "UID:a", *event, "END:VEVENT"]]
    return "\r\n".join(["BEGIN:VCALENDAR", *lines, "END:VCALENDAR", ""])


def expected_days(text):
    events = Calendar.from_ical(text).walk("VEVENT")
    moved = {event["RECURRENCE-ID"].dt for event in events if "RECURRENCE-ID" in event}
    days = set()
    for event in events:
        start = event["DTSTART"].dt
        starts = set() if event.get("STATUS") == "CANCELLED" else {start}
        if "RRULE" in event:
            first = datetime.combine(start, time())
            rule = rrulestr(event["RRULE"].to_ical().decode(), dtstart=first)
            lists = event.get("EXDATE", [])
            excluded = {each.dt for one in (lists if isinstance(lists, list) else [lists])
                        for each in one.dts}
            starts = {each.date() for each in rule.between(first, HORIZON, True)} - excluded - moved
        length = (event["DTEND"].dt - start).days
        days |= {each + timedelta(offset) for each in starts for offset in range(length)}
    return sorted(day for day in days if day < HORIZON.date())


@pytest.mark.parametrize("seeds", [range(80), pytest.param(
    range(80, 1000), marks=[pytest.mark.thorough, pytest.mark.unsanitized])], ids=["few", "many"])
def test_an_alarm_rings_on_the_same_days(launch, seeds):
    daemon = launch(env=starting_at(NOW))
    daemon.put("/v1/calendars/c", "2027-06-01\n").ok()
    daemon.put("/v1/alarms/a", at="12:00", days="daily", only="c").ok()
    for seed in seeds:
        text = random_file(random.Random(seed))
        read = daemon.put("/v1/calendars/c?preview=true", text).ok()
        # Through its own list, as after a restart.
        assert daemon.put("/v1/calendars/c", dates=read["dates"]).ok()["dates"] == read["dates"]
        times = daemon.get("/v1/alarms/a/upcoming?count=100").ok()["times"]
        days = [date.fromisoformat(each[:10]) for each in times]
        assert [day for day in days if day < HORIZON.date()] == expected_days(text)[:100], text
