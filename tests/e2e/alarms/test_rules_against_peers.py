"""`upcoming` gives the times of dateutil for seeded rules, and those of PyEphem for the sun."""

import random
from datetime import date, datetime, time, timedelta, timezone
from itertools import islice
from zoneinfo import ZoneInfo

import ephem
import pytest
from dateutil import rrule, tz

from alarm_helpers import unix

ZONES = ["Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "Asia/Kolkata", "UTC"]
NAMES = "mon tue wed thu fri sat sun".split()
COUNT = 12


def sizes(small, whole):
    return [small, pytest.param(whole, marks=[pytest.mark.thorough, pytest.mark.unsanitized])]


def restore(daemon, rules, **settings):
    backup = daemon.get("/v1/backup").json
    daemon.put("/v1/backup", backup | {"settings": settings, "alarms": [
        fields | {"id": number} for number, fields in enumerate(rules)]}).ok()


def upcoming(daemon, number, after, count):
    reply = daemon.get(f"/v1/alarms/{number}/upcoming?count={count}&after=@{int(after)}")
    return list(map(unix, reply.ok()["times"]))


def ordinal(number):
    return "last" if number < 0 else str(number) + {1: "st", 2: "nd", 3: "rd"}.get(
        number if number < 20 else number % 10, "th")


def some(rng, values):
    return rng.sample(list(values), rng.randint(1, 3))


def counted(rng):
    step, weekdays = rng.randint(1, 6), some(rng, range(7))
    unit, frequency = rng.choice([("w", rrule.WEEKLY), ("d", rrule.DAILY)])
    fields, parts = {"every": f"{step}{unit}"}, {"freq": frequency, "interval": step}
    if rng.random() < 0.6:
        fields["days"], parts["byweekday"] = [NAMES[day] for day in weekdays], weekdays
    return fields, [parts]


def monthly(rng):
    """dateutil takes the days that two lists share, so each list is a rule of its own."""
    numbers = some(rng, [*range(1, 32), -1, -1, -1])
    places = some(rng, [(day, nth) for day in range(7) for nth in (1, 2, 3, 4, 5, -1)])
    numbers, places = rng.choice([(numbers, []), ([], places), (numbers, places)])
    parts = [{"freq": rrule.MONTHLY, name: values} for name, values in [
        ("bymonthday", numbers), ("byweekday", [rrule.weekday(*each) for each in places])]
        if values]
    if rng.random() < 0.5:
        return {"days": ",".join(
            [f"{ordinal(nth)} {NAMES[day]}" for day, nth in places] +
            ["last day" if number < 0 else ordinal(number) for number in numbers])}, parts
    months = rng.choice([[], [1, *some(rng, range(2, 13))]])
    lists = [["L" if number < 0 else number for number in numbers], months,
             [f"{rng.choice([(day + 1) % 7, day + 1, NAMES[day]])}{'L' if nth < 0 else f'#{nth}'}"
              for day, nth in places]]
    return ({"cron": " ".join(",".join(map(str, each)) or "*" for each in lists)},
            [each | {"bymonth": months or None} for each in parts])


def on_the_clock(reading, zone):
    """A reading that the clock skips is the instant after the gap."""
    while not tz.datetime_exists(reading, zone):
        reading += timedelta(minutes=1)
    return reading.replace(tzinfo=zone).timestamp()


def seeded_rule(seed):
    """Fields, an instant, and the times that follow it."""
    rng = random.Random(seed)
    name = rng.choice(ZONES)
    zone = ZoneInfo(name)
    start = datetime(2026, 1, 1, rng.choice([2, rng.randrange(24)]), rng.randrange(60))
    start += timedelta(days=rng.randrange(3000))
    after = on_the_clock(start, zone) + rng.randrange(-30 * 86400, 400 * 86400)
    if seed % 5 == 0:
        minutes, weekdays = rng.randrange(30, 3000), some(rng, range(7))
        first = datetime.fromtimestamp(on_the_clock(start, zone), timezone.utc)
        fields = {"every": f"{minutes}m", "at": f"{start:%F %R}"}
        if rng.random() < 0.5:
            fields["days"] = [NAMES[day] for day in weekdays]
        times = (each.timestamp() for each in rrule.rrule(rrule.MINUTELY, first, minutes)
                 if "days" not in fields or each.astimezone(zone).weekday() in weekdays)
    else:
        fields, parts = rng.choice([counted, monthly])(rng)
        fields |= {"from": f"{start:%F}"} | (
            {"cron": f"{start:%M %H} {fields['cron']}"} if "cron" in fields
            else {"at": f"{start:%R}"})
        until = rng.choice([None, None, start + timedelta(days=rng.randrange(3000, 4000))])
        fields |= {"until": f"{until:%F}"} if until and "cron" not in fields else {}
        readings = rrule.rruleset()
        for each in parts:
            readings.rrule(rrule.rrule(dtstart=start, wkst=rrule.MO,
                                       until=until if "until" in fields else None, **each))
        times = (on_the_clock(reading, zone) for reading in readings)
    return fields | {"tz": name}, after, list(islice((t for t in times if t > after), COUNT))


@pytest.mark.parametrize("rules", sizes(100, 2000))
def test_seeded_rules_agree_with_dateutil(chimed, rules):
    cases = list(map(seeded_rule, range(rules)))
    restore(chimed, [fields for fields, _, _ in cases])
    chimed.stop()  # so that what is compared has been written and read again
    chimed.start()
    for number, (fields, after, expected) in enumerate(cases):
        assert expected and upcoming(chimed, number, after, COUNT) == expected, fields


def by_ephem(north, east, event, noon):
    """As almanacs have it: the upper edge, 34 minutes of arc below the horizon."""
    observer = ephem.Observer()
    observer.lat, observer.lon = str(north), str(east)
    observer.pressure, observer.horizon = 0, "-0:34"
    observer.date = noon.astimezone(timezone.utc).replace(tzinfo=None)
    find = observer.previous_rising if event == "sunrise" else observer.next_setting
    return find(ephem.Sun()).datetime().replace(tzinfo=timezone.utc).timestamp()


def compare_sun(daemon, number, event, north, east, zone, first, days, step):
    start = datetime.combine(first, time(), zone).timestamp()
    times = upcoming(daemon, number, start - 2 * 86400, days)
    assert len(times) == days
    for index, found in enumerate(times):
        noon = datetime.combine(first + timedelta(days=index * step), time(12), zone)
        assert abs(found - by_ephem(north, east, event, noon)) < 30, (zone, north, east, noon)


def degrees(text, digits):
    parts = text[1:digits + 1], text[digits + 1:digits + 3], text[digits + 3:] or 0
    return int(text[0] + "1") * sum(int(part) / 60**place for place, part in enumerate(parts))


def cities():
    with open("/usr/share/zoneinfo/zone.tab") as table:
        for _, position, name, *_ in (line.split() for line in table if line[0] != "#"):
            half = len(position) // 2
            north, east = degrees(position[:half], 2), degrees(position[half:], 3)
            if abs(north) < 60:
                yield name, north, east


@pytest.mark.parametrize("one_in", sizes(40, 1))
def test_the_sun_of_each_zone_agrees_with_ephem(chimed, one_in):
    cases = [(*city, event) for index, city in enumerate(cities())
             if index % one_in == 0 or city[0] == "Pacific/Kiritimati"
             for event in ("sunrise", "sunset")]
    assert len(cases) > 700 // one_in
    restore(chimed, [{"at": event, "tz": name, "every": "17d", "from": "2027-01-01"}
                     for name, _, _, event in cases])
    for number, (name, north, east, event) in enumerate(cases):
        compare_sun(chimed, number, event, north, east, ZoneInfo(name), date(2027, 1, 1), 22, 17)


@pytest.mark.parametrize("places", sizes(4, 60))
def test_the_sun_at_seeded_locations_agrees_with_ephem(chimed, places):
    rng = random.Random(1)
    for _ in range(places):
        north = rng.choice([59.99, -59.99, round(rng.uniform(-60, 60), 3)])
        east, first = round(rng.uniform(-180, 180), 3), date(rng.randrange(2026, 2100), 1, 1)
        name = f"Etc/GMT{-round(east / 15):+}"
        events = ["sunrise", "sunset"]
        restore(chimed, [{"at": event, "tz": name, "every": "9d", "from": str(first)}
                         for event in events], location=f"{north},{east}")
        for number, event in enumerate(events):
            compare_sun(chimed, number, event, north, east, ZoneInfo(name), first, 41, 9)
