"""Density forecasts against the usual tools, one step ahead and for the year's average.

Each CSV has a date column and then monthly series in levels, scored from their 121st period. Those
of --panel go by their FRED-MD names (McCracken and Ng). Those of --prices are unadjusted indexes,
each with a twin named NAME_adjusted. The quarterly series are statsmodels' macrodata, scored on
the last 120 quarters.
"""

import argparse
import sys
from pathlib import Path

from benchmarks import trials
from benchmarks.forecasting import lineup, tables, targets
from benchmarks.forecasting.targets import Target

_TWIN = "_adjusted"


def _evaluate(
    series: list[Target], options: argparse.Namespace, peers: str | None, *assignments: str
) -> list[lineup.Outcome]:
    keys = trials.model_keys([*options.set, *assignments])
    jobs = [(one, keys, peers) for one in series]
    return trials.run_all("Forecasting", lineup.evaluate, jobs, options.workers)


def _chosen(series: list[Target], options: argparse.Namespace) -> list[Target]:
    return [one for one in series if not options.series or one.name in options.series]


def compare_adjusted(title: str, series: list[Target], options: argparse.Namespace) -> None:
    if outcomes := _evaluate(_chosen(series, options), options, "adjusted"):
        tables.print_summary(title, outcomes)
        tables.print_series(title, outcomes, [lineup.GARCH, lineup.VOLATILITY])
    for outcome in outcomes:
        if outcome.name in lineup.INFLATION:
            tables.print_inflation(outcome)


def compare_unadjusted(title: str, series: list[Target], options: argparse.Namespace) -> None:
    named = {one.name: one for one in series}
    paired = [one for one in series if one.name + _TWIN in named]
    if not paired:
        sys.exit(f"{options.prices} has no column NAME with a twin NAME{_TWIN}")
    if outcomes := _evaluate(_chosen(paired, options), options, "seasonal"):
        tables.print_summary(title, outcomes)
        tables.print_series(title, outcomes, [lineup.ARIMA, lineup.ARIMA_GARCH, lineup.SMOOTHING])
        twins = [named[one.name + _TWIN] for one in outcomes]
        plain = _evaluate(twins, options, None, "seasonal=false")
        tables.print_twins(outcomes, _evaluate(twins, options, None), plain)


def main() -> None:
    parser = trials.option_parser(__doc__)
    parser.add_argument("--panel", type=Path, metavar="CSV", help="adjusted monthly series")
    parser.add_argument("--prices", type=Path, metavar="CSV", help="unadjusted price indexes")
    parser.add_argument("--quarterly", action="store_true", help="the default without a file")
    parser.add_argument("--series", nargs="+", metavar="NAME", help="only these, such as infl GS10")
    options = parser.parse_args()
    if options.panel:
        compare_adjusted("Monthly", targets.monthly(options.panel), options)
    if options.prices:
        compare_unadjusted("Unadjusted prices", targets.monthly(options.prices), options)
    if options.quarterly or not (options.panel or options.prices):
        compare_adjusted("Quarterly", targets.quarterly(), options)


if __name__ == "__main__":
    main()
