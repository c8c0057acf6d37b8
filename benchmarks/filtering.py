"""A whole history through the default filter: against statsmodels, by threads, and by length."""

import argparse
import resource
import statistics
import time
from collections.abc import Callable
from functools import partial

from benchmarks.peers import macrodata_inflation, three_regime_fit_seconds
from benchmarks.workbench import switching_series
from sampler.batch.mcmc import estimate
from sampler.online.filtering import advance
from sampler.series import Floats, Series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve

REPEATS = 7
LENGTHS = (3000, 30_000)


def seconds(values: Floats, per_year: int, threads: int) -> float:
    started = time.perf_counter()
    advance(resolve(ModelKeys(particles=1000), per_year), Series.of(values), threads=threads)
    return time.perf_counter() - started


def chain_seconds(values: Floats, threads: int) -> float:
    """Independent chains share nothing, so they show what the second core is worth."""
    started, spec = time.perf_counter(), resolve(ModelKeys(), 4)
    estimate(spec, Series.of(values), "blocked", sweeps=60_000, burn=0, thin=100, threads=threads)
    return time.perf_counter() - started


def by_threads(timer: Callable[[int], float]) -> tuple[float, float]:
    pairs = [(timer(1), timer(2)) for _ in range(REPEATS)]
    one, two = map(statistics.median, zip(*pairs, strict=True))
    return one, two


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="leave out the long series")
    options = parser.parse_args()
    inflation = macrodata_inflation()
    seconds(inflation, 4, 1)
    fit = three_regime_fit_seconds()
    one, two = by_threads(partial(seconds, inflation, 4))
    print(f"statsmodels: {fit:.2f} s a fit")
    print(f"one thread: {one:.2f} s, {one / fit:.2f} of a fit")
    print(f"two threads: {two:.2f} s, {one / two:.2f} times as fast")
    one, two = by_threads(partial(chain_seconds, inflation))
    print(f"independent chains on two threads: {one / two:.2f} times as fast")
    if not options.short:
        short, long = (seconds(switching_series(length), 365, 2) for length in LENGTHS)
        print(f"{LENGTHS} periods: {short:.1f} s and {long:.1f} s, {long / short:.1f} times")
        print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")


if __name__ == "__main__":
    main()
