"""One new release, from file to SQL, against refitting a three-regime model in statsmodels.

The last 48 quarters of macrodata inflation arrive one at a time, with 1,000 particles on one core.
"""

import argparse

from benchmarks.peers import macrodata_inflation, three_regime_fit_seconds
from benchmarks.workbench import BACKENDS, csv_rows, describe, median_total, warm_up, workbench

RELEASES = 48


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", nargs="+", choices=BACKENDS, default=BACKENDS)
    options = parser.parse_args()
    rows = csv_rows(macrodata_inflation(), "quarterly", "1959-04-01")
    warm_up()
    fit = three_regime_fit_seconds()
    print(f"statsmodels: {fit:.2f} s a fit")
    for backend in options.database:
        with workbench(backend, model={"particles": 1000}) as bench:
            bench.release(rows[:-RELEASES])
            costs = bench.one_by_one(rows, len(rows) - RELEASES)
        print(f"{backend}: {describe(costs)}; {fit / median_total(costs):.0f} times faster")


if __name__ == "__main__":
    main()
