"""What an update costs the daemon's own process, locally and with Dask workers on loopback.

That share cannot be handed to workers, so it sets how many series one daemon can serve.
"""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.workbench import BACKENDS, csv_rows, describe, switching_series, warm_up, workbench
from tests.support.cluster import dask_cluster

RELEASES = 48
FLEET = 100_000


def measure(backend: str, cluster: str | None, periods: int) -> None:
    rows = csv_rows(switching_series(periods + RELEASES), "monthly", "1960-01-01")
    with workbench(backend, cluster=cluster) as bench:
        empty = bench.database_bytes()
        load = bench.release(rows[:periods])
        size, started = bench.database_bytes() - empty, time.process_time()
        costs = bench.one_by_one(rows, periods)
        own = (time.process_time() - started) / RELEASES
    print(f"{'Dask' if cluster else 'Local'}: {periods} periods load in {load.total:.2f} s")
    print(f"  and take {size / 1e6:.2f} MB. An update: {describe(costs)}")
    print(f"  Own processor time: {1000 * own:.1f} ms, or {own * FLEET / 60:.0f} min for {FLEET:,}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", choices=BACKENDS, default="postgresql")
    parser.add_argument("--periods", type=int, default=600, help="of history (default: 600)")
    options = parser.parse_args()
    warm_up()
    measure(options.database, None, options.periods)
    with TemporaryDirectory() as folder, dask_cluster(Path(folder)) as (address, _):
        measure(options.database, address, options.periods)


if __name__ == "__main__":
    main()
