"""What the benchmarks of the service share: a monitor on a file, updated as the daemon does it."""

import statistics
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import storage
from sampler.results import Advance
from sampler.series import Floats
from service.compute import Compute
from service.settings import Monitor
from service.sources import Sources
from service.update import Context, fetch_inputs, silence_updates, update_monitor
from storage.database import autocommitting, sqlite_path
from tests.support.databases import empty_database
from tests.support.fred_server import dated

BACKENDS = ("sqlite", "postgresql")


@dataclass(frozen=True)
class Cost:
    """Seconds spent reading the file, in the sampler, and in the rest: SQL above all."""

    source: float
    sampler: float
    rest: float

    @property
    def total(self) -> float:
        return self.source + self.sampler + self.rest


class TimedCompute(Compute):
    seconds = 0.0

    def advance(self, *arguments: Any, **options: Any) -> Advance:
        started = time.perf_counter()
        result = super().advance(*arguments, **options)
        self.seconds = time.perf_counter() - started
        return result


class Workbench:
    def __init__(self, writer: storage.Writer, compute: TimedCompute, folder: Path, **keys: Any):
        self._context = Context(writer, Sources(folder), compute)
        self._compute = compute
        self._monitor = Monitor(name="subject", source="file:series.csv", **keys)
        self._file = folder / "series.csv"

    def release(self, rows: Sequence[str]) -> Cost:
        """Write these rows as the source's file, and time the update."""
        self._file.write_text("".join(["date,value\n", *rows]))
        self._compute.seconds, started = 0.0, time.perf_counter()
        fetched = fetch_inputs(self._context, self._monitor)
        source = time.perf_counter() - started
        outcome = update_monitor(self._context, self._monitor, fetched)
        if outcome.error:
            raise outcome.error
        return Cost(source, self._compute.seconds, outcome.seconds - self._compute.seconds)

    def one_by_one(self, rows: Sequence[str], first: int) -> list[Cost]:
        """Release the rows from `first` on. One without a value comes with the next."""
        ends = [n + 1 for n in range(first, len(rows)) if not rows[n].endswith(",\n")]
        return [self.release(rows[:end]) for end in ends]

    def database_bytes(self) -> int:
        """Dead rows included: nothing is cleaned up for the sake of the measurement."""
        engine = self._context.writer.engine
        sql = "SELECT pg_database_size(current_database())"
        if sqlite_path(engine):
            sql = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        with autocommitting(engine) as connection:
            return int(connection.exec_driver_sql(sql).scalar_one())


@contextmanager
def workbench(
    backend: str, threads: int = 1, cluster: str | None = None, **keys: Any
) -> Iterator[Workbench]:
    """A new monitor in a new database. REGIMON_TEST_POSTGRES names the PostgreSQL server."""
    silence_updates()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        url = stack.enter_context(empty_database(backend, folder))
        writer = stack.enter_context(storage.Writer(stack.enter_context(storage.opened(url))))
        yield Workbench(writer, stack.enter_context(TimedCompute(cluster, threads)), folder, **keys)


def warm_up() -> None:
    """Compile or load the sampler, so that no measurement includes that."""
    with workbench("sqlite") as bench:
        bench.one_by_one(csv_rows(switching_series(60), "monthly", "2000-01-01"), 58)


def switching_series(length: int, seed: int = 0) -> Floats:
    """An AR(1) that moves among three regimes, about once in 150 periods."""
    random = np.random.default_rng(seed)
    regimes = np.cumsum(random.random(length) < 1 / 150) % 3
    values = np.choose(regimes, [1, 4, 1]) + np.choose(regimes, [1, 1, 3]) * random.normal(
        size=length
    )
    for period in range(1, length):
        values[period] += 0.5 * values[period - 1]
    return np.asarray(values.round(3))


def csv_rows(values: Floats, frequency: str, start: str) -> list[str]:
    return [f"{day},{value}\n" for day, value in dated(values, frequency, start).items()]


def median_total(costs: Sequence[Cost]) -> float:
    return statistics.median(cost.total for cost in costs)


def describe(costs: Sequence[Cost]) -> str:
    source, sampler, rest = (
        1000 * statistics.median(getattr(cost, part) for cost in costs)
        for part in ("source", "sampler", "rest")
    )
    return (
        f"median {1000 * median_total(costs):.1f} ms (file {source:.1f}, sampler {sampler:.1f}, "
        f"SQL and the rest {rest:.1f}), mean {1000 * statistics.mean(c.total for c in costs):.1f}, "
        f"slowest {1000 * max(cost.total for cost in costs):.1f}"
    )
