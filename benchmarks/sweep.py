"""The cost and the mixing of one MCMC sweep of `jochmann2010`, on one core."""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd

from sampler.batch.mcmc import estimate
from sampler.series import Series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve

SWEEPS = {"blocked": 400_000, "beam": 200_000}
LANES = 9
"""About how many atoms are heavier than the floor in a sweep of these data."""


def arithmetic_floor(periods: int, coefficients: int) -> tuple[int, float]:
    """A blocked sweep's multiply-adds, and the seconds that a matrix product takes for as many."""
    emission, exponential, forward = coefficients + 3, 14, LANES + 1
    statistics = (coefficients + 1) * (coefficients + 2) // 2
    operations = periods * (LANES * (emission + exponential + forward) + statistics)
    # Small enough that BLAS keeps to one thread.
    matrix, repeats = np.ones((60, 60)), 20_000
    started = time.process_time()
    for _ in range(repeats):
        matrix @ matrix
    return operations, operations * (time.process_time() - started) / (repeats * 60**3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="dates and the quarterly PCE deflator, as CSV")
    levels = pd.read_csv(parser.parse_args().file, index_col=0).iloc[:, 0]
    series = Series.of((400 * np.log(levels).diff())["1952":"2009-09"].to_numpy())
    spec = resolve(ModelKeys(preset="jochmann2010"), 4)
    for method, sweeps in SWEEPS.items():
        estimate(spec, series, method, sweeps=100, burn=0, thin=1)
        started = time.perf_counter()
        posterior = estimate(spec, series, method, sweeps=sweeps, burn=sweeps // 20, thin=50)
        seconds = time.perf_counter() - started
        size = posterior.diagnostics["regimes"]["ess"]
        print(
            f"{method}: {1e6 * seconds / sweeps:.1f} microseconds a sweep, "
            f"{size / seconds:.0f} effective draws of the regime count a second"
        )
    operations, seconds = arithmetic_floor(len(series) - spec.lags, spec.coefficients)
    print(f"floor: {operations:,} multiply-adds, {1e6 * seconds:.1f} microseconds at BLAS speed")


if __name__ == "__main__":
    main()
