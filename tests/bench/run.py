"""Runs the benchmarks, or those named, and prints a table. Exits 1 if a target is missed."""

import importlib
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent / "e2e"))


def all_benchmarks():
    """Each module here lists its own: functions of a scratch folder that yield tools.Row."""
    modules = [importlib.import_module(path.stem) for path in sorted(HERE.glob("*.py"))]
    return {run.__name__: run for module in modules for run in getattr(module, "BENCHMARKS", [])}


def amount(value, unit=""):
    return "" if value is None else f"{value:{',.0f' if value >= 100 else '.3g'}} {unit}"


def print_line(name, *cells):
    print(f"{name:<58}" + "".join(f"{cell:>13}" for cell in cells), flush=True)


def main(names):
    benchmarks = all_benchmarks()
    if unknown := set(names) - set(benchmarks):
        sys.exit(f"no benchmark {', '.join(unknown)}; there are: {', '.join(benchmarks)}")
    from harness import BUILD
    print_line("", "chimed", "against", "ratio", "must be")
    missed = 0
    for name in names or benchmarks:
        # Under the build folder: /tmp may be in memory, where a durable write costs nothing.
        with tempfile.TemporaryDirectory(dir=BUILD) as folder:
            for row in benchmarks[name](Path(folder)):
                bounds = [f"{sign} {limit:g}" for sign, limit in
                          (("<=", row.at_most), (">=", row.at_least)) if limit is not None]
                print_line(row.name, amount(row.ours, row.unit), amount(row.peer, row.unit),
                           amount(None if row.peer is None else row.figure), " ".join(bounds),
                           "" if row.met else "MISSED")
                missed += not row.met
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
