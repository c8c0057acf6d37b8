"""This checkout against an earlier release: loading a history, a release, and the database's size.

Each has a process of its own, and they take turns, so that a busy machine slows both alike. The
monitor has default settings, SQLite and one thread, and ends with 600 monthly periods.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks.workbench import csv_rows, switching_series

CHECKOUT = Path(__file__).resolve().parents[1]
PERIODS = 600
REVISED = 2
"""How many earlier values change with each release of a revised series, as with payrolls."""


class Measure(NamedTuple):
    wall: float
    processor: float
    size: int


Pair = tuple[Measure, Measure]
Contender = Callable[[dict[str, object]], Measure]


@contextmanager
def contender(folder: Path) -> Iterator[Contender]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("contender.py"))]
    environment = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdin=pipe, stdout=pipe, text=True
    ) as process:

        def update(order: dict[str, object]) -> Measure:
            print(json.dumps(order), file=process.stdin, flush=True)
            if not (reply := process.stdout.readline()):
                raise SystemExit(f"the release in {folder} stopped with the error above")
            return Measure(*json.loads(reply))

        yield update


class Match:
    """Gives both contenders the same rows. Each goes first in turn."""

    def __init__(self, ours: Contender, theirs: Contender) -> None:
        self._contenders, self._turns = (ours, theirs), 0

    def update(
        self, rows: Sequence[str], target: str, fresh: bool = False, restart: bool = False
    ) -> Pair:
        """`fresh` starts a new database, and `restart` forgets what is not in it."""
        self._turns += 1
        order = {"rows": rows, "target": target, "fresh": fresh, "restart": restart}
        step = 1 if self._turns % 2 else -1
        ours, theirs = [each(order) for each in self._contenders[::step]][::step]
        return ours, theirs


def subjects() -> dict[str, tuple[list[str], str]]:
    """Rows and a target. A checkpoint grows with the number of regimes, and prices have many."""
    with (CHECKOUT / "service/demo/us-cpi.csv").open() as file:
        prices = [f"{row['date']},{row['all_items']}\n" for row in csv.DictReader(file)]
    return {
        "simulated": (csv_rows(switching_series(PERIODS), "monthly", "1970-01-01"), "x"),
        "US inflation": ([row for row in prices if row < "2025"][-PERIODS - 1 :], "growth(x)"),
    }


def provisional(rows: Sequence[str]) -> list[str]:
    """The rows with the latest values a little off, by less as they age."""
    early = list(rows)
    for age in range(REVISED):
        day, value = rows[-1 - age].split(",")
        early[-1 - age] = f"{day},{float(value) + 0.01 * (REVISED - age):.3f}\n"
    return early


def report_times(what: str, pairs: Sequence[Pair]) -> None:
    for average in (statistics.median, statistics.mean):
        parts = []
        for clock in ("wall", "processor"):
            ours, theirs = (
                1000 * average(getattr(each, clock) for each in side)
                for side in zip(*pairs, strict=True)
            )
            parts.append(f"{clock} {ours / theirs:.2f} ({ours:.0f} ms against {theirs:.0f})")
        print(f"  {what}, {average.__name__}: {', '.join(parts)}", flush=True)


def report_size(when: str, pair: Pair) -> None:
    ours, theirs = (each.size / 1e6 for each in pair)
    print(f"  size {when}: {ours / theirs:.2f} ({ours:.2f} MB against {theirs:.2f})", flush=True)


def measure(match: Match, rows: list[str], target: str, loads: int, releases: int) -> None:
    pairs = [match.update(rows, target, fresh=True) for _ in range(loads)]
    report_times("load", pairs)
    report_size("as loaded", pairs[-1])
    first = len(rows) - releases
    for what, published, restart in (
        ("release", list, False),
        ("release that revises", provisional, False),
        ("release after a restart", list, True),
    ):
        match.update(published(rows[:first]), target, fresh=True)
        ends = range(first + 1, len(rows) + 1)
        pairs = [match.update(published(rows[:end]), target, restart=restart) for end in ends]
        report_times(what, pairs)
        report_size(f"after {releases} of them", pairs[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="the folder of the earlier release's source")
    parser.add_argument("--loads", type=int, default=5)
    parser.add_argument("--releases", type=int, default=48)
    options = parser.parse_args()
    if not (options.path / "benchmarks/workbench.py").is_file():
        parser.error(f"{options.path} holds no release: unpack one there, as with `git archive`")
    if options.loads < 1 or not 1 <= options.releases <= PERIODS - 60:
        parser.error(f"give at least one load, and from 1 to {PERIODS - 60} releases")
    with ExitStack() as stack:
        folders = CHECKOUT, options.path.resolve()
        match = Match(*(stack.enter_context(contender(folder)) for folder in folders))
        for name, (rows, target) in subjects().items():
            print(name)
            measure(match, rows, target, options.loads, options.releases)


if __name__ == "__main__":
    main()
