"""Loading a long daily series, and what an update costs at period 1,000 and at the end."""

import argparse
import resource
from pathlib import Path

from benchmarks.workbench import BACKENDS, describe, median_total, warm_up, workbench

EARLY = 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="dates and values under a header, as in DGS10.csv")
    parser.add_argument("--target", default="x")
    parser.add_argument("--database", choices=BACKENDS, default="sqlite")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--releases", type=int, default=64, help="at each of the two places")
    options = parser.parse_args()
    rows = [f"{line.rstrip('.')}\n" for line in options.file.read_text().splitlines()[1:]]
    warm_up()
    medians = []
    for length in (EARLY, len(rows) - options.releases):
        with workbench(options.database, options.threads, target=options.target) as bench:
            load = bench.release(rows[:length])
            costs = bench.one_by_one(rows[: length + options.releases], length)
        print(f"{length:,} periods load in {load.total:.1f} s (sampler {load.sampler:.1f})")
        print(f"  then an update: {describe(costs)}")
        medians.append(median_total(costs))
    print(f"The median update at the end costs {medians[1] / medians[0]:.2f} times the early one.")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")


if __name__ == "__main__":
    main()
