"""A month of days must be quick to show, and its cost must grow no faster than its bells."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import median

from harness import Daemon
from tools import Row, cpu_ms, daemon

TIMETABLES = 50
YEARS = 10


def fill(chimed: Daemon, bells: int) -> None:
    rows = "\n".join(f"{6 + bell // 60:02}:{bell % 60:02} Lesson {bell}" for bell in range(bells))
    for number in range(TIMETABLES):
        chimed.put(f"/v1/timetables/t{number}", bells=rows, days="mon-fri", volume=0).ok()
    days = [(date.today() + timedelta(ahead)).isoformat() for ahead in range(YEARS * 365)]
    chimed.put("/v1/days", assigned=[{"from": day, "until": day, "timetable": f"t{i % TIMETABLES}"}
                                     for i, day in enumerate(days)]).ok()


def month_cpu_ms(chimed: Daemon, bells: int) -> float:
    fill(chimed, bells)
    path = f"/v1/days?from={date.today() + timedelta(YEARS * 365 // 2)}"
    costs = []
    for _ in range(15):
        before = cpu_ms(chimed.process)
        days = chimed.get(path).ok()["days"]
        costs.append(cpu_ms(chimed.process) - before)
        assert [len(day["rings"]) for day in days] == [bells] * 31
    return median(costs)


def month_view(folder: Path) -> Iterator[Row]:
    with daemon(folder) as chimed:
        usual, tenfold = month_cpu_ms(chimed, 100), month_cpu_ms(chimed, 1000)
    yield Row("A month's view: 50 timetables of 100 bells, ten years of days, CPU", usual,
              unit="ms", at_most=20)
    yield Row("The same with 1,000 bells each, against 100", tenfold, usual, "ms", at_most=12)


BENCHMARKS = [month_view]
