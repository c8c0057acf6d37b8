"""Memory and database size over many unrevised releases of a monthly series."""

import argparse

import psutil

from benchmarks.workbench import BACKENDS, csv_rows, describe, switching_series, warm_up, workbench

HISTORY = 300
STAGES = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", nargs="+", choices=BACKENDS, default=BACKENDS)
    parser.add_argument("--releases", type=int, default=2000)
    options = parser.parse_args()
    step = options.releases // STAGES
    rows = csv_rows(switching_series(HISTORY + STAGES * step), "monthly", "1830-01-01")
    warm_up()
    for backend in options.database:
        with workbench(backend) as bench:
            bench.release(rows[:HISTORY])
            loaded = bench.database_bytes()
            print(f"{backend}: {loaded / 1e6:.1f} MB after loading {HISTORY} periods")
            for done in range(step, STAGES * step + 1, step):
                costs = bench.one_by_one(rows[: HISTORY + done], HISTORY + done - step)
                growth = (bench.database_bytes() - loaded) / done / 1000
                memory = psutil.Process().memory_info().rss / 1e6
                print(f"{done:>6,} releases: {growth:.1f} kB each, memory {memory:.0f} MB")
                print(f"        {describe(costs)}", flush=True)


if __name__ == "__main__":
    main()
