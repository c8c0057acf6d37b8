"""A monitor that is handed its releases directly, on a real database with the real sampler."""

from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import storage
from service.compute import Compute
from service.settings import Monitor
from service.sources import Release, Sources
from service.timing.periods import Frequency
from service.update import Context, Fetched, update_monitor
from storage import history

FIRST_MONTH = np.datetime64("2000-01")
QUICK = {"particles": 100, "lags": 1, "warmup": 12, "horizon": 3}
# What depends on the way to the data as well as on the data.
PATH_DEPENDENT = ("regime", "run_id", "published_at", "event_id", "alert")


def noise(length, seed=0, level=2.0):
    return np.random.default_rng(seed).normal(level, 1, length).round(3)


def shifted(calm=50, after=10):
    """A series whose level leaps after `calm` periods."""
    return np.concatenate([noise(calm), noise(after, seed=1, level=30)])


def month(index):
    return (FIRST_MONTH + index).astype("datetime64[D]").item()


def release(values, first=0):
    """Monthly values, the first of which is `first` months after January 2000."""
    dates = (FIRST_MONTH + first + np.arange(len(values))).astype("datetime64[D]")
    return Release(dates, np.array(values, dtype=float), Frequency.MONTHLY)


class Desk:
    """Its clock moves on by a day with each update."""

    def __init__(self, writer, compute=None, folder=Path(), **keys):
        self.writer, self.compute, self.folder = writer, compute or Compute(), folder
        self.now = datetime(2030, 1, 1, tzinfo=UTC)
        self.configure(**keys)
        self.restart()

    def configure(self, model=None, **keys):
        self.keys = {"model": model} | keys
        source = {} if "inputs" in keys else {"source": "file:series.csv"}
        self.monitor = Monitor(**{"name": "m", "model": QUICK | (model or {})} | source | keys)

    def restart(self):
        """Forget everything that is not in SQL."""
        self.context = Context(
            self.writer, Sources(self.folder), self.compute, lambda _: ["pager"], lambda: self.now
        )

    def update(self, fetched=None, **options):
        self.now += timedelta(days=1)
        return update_monitor(self.context, self.monitor, fetched, **options)

    def offer(self, values, first=0, **options):
        return self.update(Fetched({"x": release(values, first)}), **options)

    def give(self, values, first=0):
        """As `offer`, for a release that must be accepted."""
        outcome = self.offer(values, first)
        assert outcome.error is None
        return outcome

    def read(self, function, *arguments, **options):
        with storage.reading(self.writer.engine) as connection:
            return function(connection, self.monitor.name, *arguments, **options)

    def sql(self, statement):
        with self.writer.transaction() as connection:
            result = connection.exec_driver_sql(statement)
            return [dict(row) for row in result.mappings()] if result.returns_rows else None

    @property
    def overview(self):
        return self.read(storage.overviews)[0]

    def events(self, kind):
        return self.read(history.events, kind=kind)

    def numbers(self):
        """Everything that must depend on the settings and today's data alone."""
        readers = (history.filtered, history.counts, history.smoothed, history.forecasts)
        tables = {
            reader.__name__: [
                {name: value for name, value in row.items() if name not in PATH_DEPENDENT}
                for row in self.read(reader)
            ]
            for reader in (*readers, history.current_events)
        }
        return tables | {
            "log_evidence": self.read(history.run_at)["log_evidence"],
            "sharing": self.read(history.sharing),
        }


@contextmanager
def scratch_desk(**keys):
    with (
        TemporaryDirectory() as folder,
        storage.opened(f"sqlite:///{folder}/scratch.db") as engine,
        storage.Writer(engine) as writer,
    ):
        yield Desk(writer, **keys)


def one_pass(values, first=0, **keys):
    """The numbers of a new monitor that gets these values at once."""
    with scratch_desk(**keys) as desk:
        desk.give(values, first)
        return desk.numbers()
