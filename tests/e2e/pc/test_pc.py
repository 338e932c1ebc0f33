"""The live board and the simulator, over HTTP."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from audio import CLOCK_HZ
from harness import starting_at, wait_until

TICK_HZ = CLOCK_HZ / 65536


def second_of_day(instant):
    moment = datetime.fromisoformat(instant)
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6


def assert_ticks_tell_the_time(reply):
    # `time` is cut to the millisecond, and the day's last tick is held for 0.147 s.
    expected = min(second_of_day(reply["time"]) * TICK_HZ, 1573039)
    assert expected - 1 < reply["ticks"] < expected + 0.02


def test_ticks_and_the_rtc_hold_the_local_time(launch):
    chimed = launch(env={"TZ": "Asia/Kolkata"})
    before = time.time()
    ticks, rtc = chimed.get("/v1/ticks").ok(), chimed.get("/v1/rtc").ok()
    after = time.time()
    assert ticks["hz"] == TICK_HZ
    assert ticks["time"].endswith("+05:30")
    assert before - 0.01 < datetime.fromisoformat(ticks["time"]).timestamp() < after + 0.01
    assert_ticks_tell_the_time(ticks)

    shown = datetime.strptime(rtc["date"] + rtc["time"] + "+0530", "%Y%m%d%H%M%S%z")
    assert before - 1.01 < shown.timestamp() < after + 0.01
    registers = bytes(rtc["registers"])
    assert registers[4::-2].hex() == rtc["time"] and registers[9:6:-1].hex() == rtc["date"][2:]
    assert (registers[6], registers[10] & 0x7f, registers[11], registers[13:]) == (
        shown.isoweekday() % 7 + 1, 0x26, 0x02, b"\x80")
    assert rtc["alarm"] is None


@pytest.mark.parametrize("start, date, hour", [("2039-12-31 23:59:58", "20400101", "00"),
                                               ("2027-03-28 01:59:58", "20270328", "03")])
def test_the_board_crosses_midnight_and_dst(launch, start, date, hour):
    chimed = launch(env=starting_at(start))
    wait_until(lambda: chimed.get("/v1/rtc").ok()["time"].startswith(hour + "00"), "the hour")
    assert chimed.get("/v1/rtc").ok()["date"] == date
    assert_ticks_tell_the_time(chimed.get("/v1/ticks").ok())


def test_the_board_follows_a_change_of_zone(launch, tmp_path):
    link, fresh = tmp_path / "localtime", tmp_path / "fresh"
    link.symlink_to("/usr/share/zoneinfo/Europe/Berlin")
    chimed = launch(env={"TZ": str(link)})
    fresh.symlink_to("/usr/share/zoneinfo/Asia/Kathmandu")
    fresh.replace(link)
    wait_until(lambda: chimed.get("/v1/ticks").ok()["time"].endswith("+05:45"), "the new zone")
    assert_ticks_tell_the_time(chimed.get("/v1/ticks").ok())


def test_put_moves_the_count_alone_and_reading_keeps_the_midnight_flag(launch):
    chimed = launch(env=starting_at("2027-03-01 12:00:00"))
    assert not chimed.get("/v1/ticks").ok()["midnight"]
    chimed.put("/v1/ticks", ticks=1573038).ok()
    for _ in range(2):
        later = chimed.get("/v1/ticks?wait=2").ok()
        assert later["midnight"] and later["ticks"] < 1000
    assert chimed.get("/v1/rtc").ok()["time"].startswith("120")
    status, reply = chimed.curl("/v1/ticks", "-X", "PUT", "-d", "5000")
    assert status == 200 and 5000 <= reply["ticks"] < 6000 and not reply["midnight"]


def test_wait_answers_that_many_ticks_later(chimed):
    first = chimed.put("/v1/ticks", ticks=0).ok()["ticks"]
    started = time.monotonic()
    assert chimed.get("/v1/ticks?wait=9").ok()["ticks"] >= first + 9
    assert time.monotonic() - started > 8 / TICK_HZ


def test_a_wait_ends_with_its_client_or_with_the_daemon(chimed):
    leaver, stayer = chimed.connect(), chimed.connect()
    for connection in leaver, stayer:
        connection.request("GET", "/v1/ticks?wait=100000")
    chimed.get("/v1/ticks?wait=1").ok()
    leaver.close()
    chimed.get("/v1/ticks?wait=1").ok()
    chimed.stop()
    stayer.close()


@pytest.mark.parametrize("method, path, field", [
    ("GET", "/v1/ticks?wait=-1", "wait"), ("GET", "/v1/ticks?wait=1s", "wait"),
    ("PUT", "/v1/ticks", "ticks"), ("PUT", "/v1/ticks?ticks=1573040", "ticks"),
    ("POST", "/v1/simulate", "program"),
    ("POST", "/v1/simulate?program=in+61&preview=wav", "preview"),
    ("POST", "/v1/simulate?program=in+61&pins=out0", "pins"),
    ("POST", "/v1/simulate?program=in+61&preview=vcd&pins=out3", "pins")])
def test_a_bad_field_is_named(shared_chimed, method, path, field):
    assert shared_chimed.request(method, path).problem()["field"] == field


def test_the_pit_shows_the_tone_that_plays(chimed):
    idle = chimed.get("/v1/pit").ok()
    assert [(c["mode"], c["bcd"], c["divisor"], c["gate"]) for c in idle["counters"]] == [
        (3, False, 65536, True), (2, False, 18, True), (3, False, 1331, False)]
    assert idle["counters"][0]["hz"] == pytest.approx(TICK_HZ)
    assert idle["port61"] & ~0x10 == 0x20
    wait_until(lambda: chimed.get("/v1/pit").ok()["counters"][0] != idle["counters"][0], "a count")

    chimed.post("/v1/tone", hz=440, ms=60000).ok(202)
    wait_until(lambda: chimed.get("/v1/pit").ok()["port61"] & 3 == 3, "the speaker")
    counter = chimed.get("/v1/pit").ok()["counters"][2]
    assert (counter["divisor"], counter["gate"]) == (2711, True)
    assert counter["hz"] == pytest.approx(440.126, abs=0.001)
    chimed.post("/v1/stop").ok()
    wait_until(lambda: chimed.get("/v1/pit").ok()["port61"] & 3 == 0, "silence")


def test_a_simulation_reports_all_and_leaves_the_live_board_alone(shared_chimed):
    program = "int 1a ax=0600 cx=0000 dx=0100\nout 43 30\nuntil int 4a\nin 62\n"
    assert shared_chimed.curl("/v1/simulate", "--data-binary", program) == (200, {
        "clocks": CLOCK_HZ, "reads": [0x20], "wait_flag": 0,
        "calls": [{"ax": 0x600, "cx": 0, "dx": 0x100, "cf": False}],
        "interrupts": {"08": 0, "1c": 0, "4a": 1, "70": 1}})
    assert shared_chimed.get("/v1/rtc").ok()["alarm"] is None
    assert shared_chimed.get("/v1/pit").ok()["counters"][0]["mode"] == 3


@pytest.mark.parametrize("query, program, line, cause", [
    ("", "\n\n; a typo\nwiat 5", 4, "did you mean 'wait'"),
    ("", "repeat 100000\nin 61\nend\nuntil int 4a", 4, "never finish"),
    ("", "repeat 1001\nrepeat 1000\nwait 1\nend\nend", 1, "1,000,000"),
    ("?preview=vcd", "out 61 03\nwait 1h\nout 61 00", 2, "250,000 changes")])
def test_an_error_gives_its_line(shared_chimed, query, program, line, cause):
    problem = shared_chimed.post("/v1/simulate" + query, program).problem()
    assert (problem["field"], problem["line"]) == ("program", line)
    assert problem["detail"].startswith(f"line {line}: ") and cause in problem["detail"]


def test_a_long_reply_arrives_whole(shared_chimed):
    program = "repeat 30000\nwait 1ticks\nin 62\nint 1a\nend"
    reply = shared_chimed.post("/v1/simulate", program)
    assert reply.body.endswith(b"\n") and reply.ok()["reads"] == [0x20] * 30000
    assert [call["dx"] for call in reply.json["calls"]] == list(range(1, 30001))


def test_long_simulations_are_limited_and_end_with_their_clients(chimed):
    # Each reply is 40 MB, and nobody reads it.
    heavy = "repeat 999999\nint 1a\nend"
    holders = [chimed.connect() for _ in range(4)]
    for connection in holders:
        connection.request("POST", "/v1/simulate", heavy)
    long = "repeat 50000\nwait 1\nend"
    with ThreadPoolExecutor() as pool:
        responses = list(pool.map(lambda connection: connection.getresponse(), holders))
    assert [response.status for response in responses] == [200] * 4
    assert "limit" in chimed.post("/v1/simulate", long).problem(429)["detail"]
    assert chimed.post("/v1/simulate", "in 62").ok()["reads"] == [0x20]
    for opened in responses + holders:
        opened.close()
    wait_until(lambda: chimed.post("/v1/simulate", long).status == 200, "room")

    leaver = chimed.connect()
    leaver.request("POST", "/v1/simulate", heavy)
    leaver.close()
    assert chimed.post("/v1/simulate", long).ok()["clocks"] == 50000
