"""The real daemon with many monthly monitors: a release for each, then releases beside a long load.

They come from one table and form one group, whose page is opened in a browser. /metrics is scraped
throughout. Times run from writing the files to seeing the results in SQL.
"""

import argparse
import statistics
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.workbench import BACKENDS, switching_series, warm_up
from tests.support.browser import DESKTOP, chromium
from tests.support.daemon import Daemon, Site, monitor
from tests.support.databases import empty_database
from tests.support.fred_server import dated, monthly

LONG_PERIODS = 50_000
BESIDE_THE_LOAD = 10
GROUP = "fleet"
LABELS = {"team": "macro", "series": "{each}"}
VISITS = 5


class Fleet:
    """The monitors' histories differ in length, so that their costly moves do not coincide."""

    def __init__(self, site: Site, size: int, periods: int, **keys: object) -> None:
        self.site = site
        self.lengths = {f"m{number}": periods + number % 24 for number in range(size)}
        self.tables = [monitor("{each}", each=[*self.lengths], group=GROUP, labels=LABELS, **keys)]
        self._values = {
            name: switching_series(periods + 100, seed) for seed, name in enumerate(self.lengths)
        }

    def release(self, names: Collection[str]) -> dict[str, str]:
        """Give each a period more, and return the last period of each."""
        last = {}
        for name in names:
            self.lengths[name] += 1
            values = monthly(self._values[name][: self.lengths[name]], "1960-01-01")
            self.site.publish(name, values)
            last[name] = max(values)
        return last

    def seconds_until(self, daemon: Daemon, periods: dict[str, str]) -> float:
        started = time.perf_counter()
        while not periods.items() <= self.latest().items():
            if daemon.process.poll() is not None or daemon.logged("update_failed"):
                raise SystemExit(daemon.output[-2000:])
            time.sleep(0.5)
        return time.perf_counter() - started

    def latest(self) -> dict[str, str]:
        rows = self.site.query("SELECT monitor, period FROM regime_latest")
        return {row["monitor"]: str(row["period"]) for row in rows}


@contextmanager
def watched(daemon: Daemon) -> Iterator[None]:
    """Scrape once a second, and afterwards print the latency and the daemon's memory."""
    stop, latencies, memory = threading.Event(), [], []

    def watch() -> None:
        while True:
            latencies.append(daemon.get("/metrics").raise_for_status().elapsed.total_seconds())
            memory.append(psutil.Process(daemon.process.pid).memory_info().rss)
            if stop.wait(1):
                return

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        stop.set()
        watcher.join()
    print(
        f"  /metrics: median {statistics.median(latencies):.3f} s, slowest {max(latencies):.3f} s; "
        f"memory at most {max(memory) / 1e6:.0f} MB",
        flush=True,
    )


def open_group_page(daemon: Daemon, members: int) -> None:
    """Each visit has an empty cache, and lasts until every row has been laid out and painted."""
    painted = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
    seconds = []
    with chromium() as browser:
        for _ in range(VISITS):
            with browser.new_context(**DESKTOP) as context:
                page = context.new_page()
                started = time.perf_counter()
                page.goto(f"{daemon.url}/groups/{GROUP}")
                page.evaluate(painted)
                seconds.append(time.perf_counter() - started)
                if page.locator("#heat-map tbody svg").count() != members:
                    raise SystemExit("The group's page lacks some members.")
    served = [daemon.get(f"/groups/{GROUP}").elapsed.total_seconds() for _ in range(VISITS)]
    print(
        f"The group's page opens in a median of {statistics.median(seconds):.2f} s, slowest "
        f"{max(seconds):.2f} s; the daemon serves it in {statistics.median(served):.2f} s"
    )


def measure(fleet: Fleet, cleanup: ExitStack) -> None:
    site, names = fleet.site, list(fleet.lengths)
    site.configure(*fleet.tables)
    history = fleet.release(names)
    daemon = site.launch()
    cleanup.callback(daemon.kill)
    daemon.wait_until(lambda: daemon.url and daemon.logged("active"))
    with watched(daemon):
        print(f"{len(names)} histories load in {fleet.seconds_until(daemon, history):.0f} s")
    with watched(daemon):
        started = time.perf_counter()
        fleet.seconds_until(daemon, fleet.release(names))
        print(f"A release for each is absorbed in {time.perf_counter() - started:.1f} s")
    with watched(daemon):
        open_group_page(daemon, len(names))

    few = names[:BESIDE_THE_LOAD]
    quiet = fleet.seconds_until(daemon, fleet.release(few))
    site.publish("long", dated(switching_series(LONG_PERIODS), "daily", "1880-01-01"))
    site.configure(*fleet.tables, monitor("long", schedule="1h", model={}))
    daemon.reload()
    daemon.wait_until(lambda: daemon.logged(monitor="long"))
    with watched(daemon):
        busy = fleet.seconds_until(daemon, fleet.release(few))
        state = "had finished" if "long" in fleet.latest() else "was still running"
        print(
            f"{len(few)} releases take {quiet:.1f} s alone, and {busy:.1f} s beside a load of "
            f"{LONG_PERIODS:,} periods, which {state}. Both include the wait for the schedule."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", choices=BACKENDS, default="postgresql")
    parser.add_argument("--monitors", type=int, default=500)
    parser.add_argument("--periods", type=int, default=240, help="of history (default: 240)")
    parser.add_argument("--schedule", default="15s")
    parser.add_argument("--particles", type=int, help="fewer load sooner, and leave as many rows")
    options = parser.parse_args()
    warm_up()
    with (
        TemporaryDirectory() as folder,
        empty_database(options.database, Path(folder)) as url,
        ExitStack() as cleanup,
    ):
        site = Site(Path(folder), url)
        model = {"particles": options.particles} if options.particles else {}
        keys = {"schedule": options.schedule, "model": model}
        measure(Fleet(site, options.monitors, options.periods, **keys), cleanup)


if __name__ == "__main__":
    main()
