"""One-step density forecasts against the usual tools, by log score and interval coverage.

Quarterly US data come from statsmodels' macrodata, scored on the last 120 quarters. Monthly data
need --panel: a CSV with a date column and then series in levels under their FRED-MD names
(McCracken and Ng), each scored from its 121st period. Every peer has three lags.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

from benchmarks import forecasting_peers as peers
from benchmarks import trials
from benchmarks.peers import macrodata_inflation
from sampler.series import Floats, Series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve

UNSCORED_MONTHS = 120
SCORED_QUARTERS = 120
ROLLING_YEARS = 10
QUARTERLY = ("realgdp", "realcons", "realinv", "realgovt", "realdpi", "m1", "tbilrate", "unemp")
DIFFERENCED = (
    *("UNRATE", "CUMFNS", "AWHMAN", "UEMPMEAN", "FEDFUNDS", "GS1", "GS10"),
    *("tbilrate", "unemp"),
)
OURS, GARCH = "Regimon", "AR-GARCH-t"


@dataclass(frozen=True)
class Target:
    name: str
    values: Floats
    per_year: int
    first: int


def _changes(levels: pd.Series, per_year: int) -> Floats:
    """Differences of rates and durations, and annualised growth of everything else."""
    if levels.name in DIFFERENCED:
        return np.diff(levels)
    return 100 * per_year * np.diff(np.log(levels))


def monthly_targets(panel: Path) -> list[Target]:
    table = pd.read_csv(panel, index_col=0, na_values=".")
    if table.isna().any(axis=None):
        sys.exit(f"{panel} has missing values, which the peers cannot take")
    return [Target(name, _changes(table[name], 12), 12, UNSCORED_MONTHS) for name in table]


def quarterly_targets() -> list[Target]:
    table = macrodata.load_pandas().data
    series = {"infl": macrodata_inflation()}
    series |= {name: _changes(table[name], 4) for name in QUARTERLY}
    return [Target(name, one, 4, len(one) - SCORED_QUARTERS) for name, one in series.items()]


def peer_scores(target: Target) -> dict[str, peers.Scores]:
    setups = {
        GARCH: (peers.garch, ["arch"], target.per_year),
        "AR": (peers.autoregression, [], None),
        "Rolling AR": (peers.autoregression, [], ROLLING_YEARS * target.per_year),
    }
    if target.name == "infl":
        setups["Three regimes"] = (peers.markov_switching, ["statsmodels"], target.per_year)
    return {
        name: trials.cached(function, packages, target.values, target.first, setting)
        for name, (function, packages, setting) in setups.items()
    }


@dataclass(frozen=True)
class Outcome:
    """Each model's scores on one target, and how many regimes ours ended with."""

    target: Target
    scores: dict[str, peers.Scores]
    regimes: float

    def mean(self, model: str) -> float:
        return float(np.mean(self.scores[model]["log_score"]))

    def gain(self, model: str) -> float:
        return self.mean(OURS) - self.mean(model)

    def coverage(self, model: str) -> float:
        return float(np.mean(np.abs(np.array(self.scores[model]["pit"]) - 0.5) <= 0.45))


def evaluate(target: Target, keys: ModelKeys) -> Outcome:
    rows = trials.run_filter(resolve(keys, target.per_year), Series.of(target.values)).filtered
    scored = rows["index"] >= target.first
    if rows["warmup"][scored].any():
        raise ValueError("the warm-up reaches into the scored periods: shorten it")
    ours = {name: rows[name][scored].tolist() for name in ("log_score", "pit")}
    return Outcome(target, {OURS: ours} | peer_scores(target), rows["expected_regimes"][-1])


def print_panel(title: str, outcomes: list[Outcome]) -> None:
    others = [GARCH, "AR", "Rolling AR"]
    trials.print_table(
        f"{title}: log score per period, and Regimon's gain over each peer",
        ["Series", OURS, *others, "90% coverage", "Regimes"],
        [
            [
                f"`{one.target.name}`",
                f"{one.mean(OURS):.3f}",
                *(f"{one.gain(model):+.3f}" for model in others),
                f"{one.coverage(OURS):.1%}",
                f"{one.regimes:.1f}",
            ]
            for one in outcomes
        ],
    )
    rows = []
    for model in (OURS, *others):
        gains = np.array([one.gain(model) for one in outcomes])
        cover = [one.coverage(model) for one in outcomes]
        versus = [f"{np.sum(gains > 0)} of {len(gains)}", f"{np.median(gains):+.4f}"]
        spread = f"{np.mean(cover):.1%} ({min(cover):.1%} to {max(cover):.1%})"
        rows.append([model, *(["", ""] if model == OURS else versus), spread])
    header = ["Model", "Regimon wins", "Median gain", "90% coverage: mean (range)"]
    trials.print_table(f"{title}: summary", header, rows)


def print_inflation(outcome: Outcome) -> None:
    trials.print_table(
        f"Quarterly inflation, last {SCORED_QUARTERS} quarters",
        ["Model", "Total log score", "90% coverage"],
        [
            [model, f"{sum(scores['log_score']):.1f}", f"{outcome.coverage(model):.1%}"]
            for model, scores in outcome.scores.items()
        ],
    )


def main() -> None:
    parser = trials.option_parser(__doc__)
    parser.add_argument("--panel", type=Path, metavar="CSV", help="the monthly series")
    parser.add_argument("--series", nargs="+", metavar="NAME", help="only these, such as infl GS10")
    options = parser.parse_args()
    keys = trials.model_keys(options.set)
    panels = {"Quarterly": quarterly_targets()}
    if options.panel:
        panels["Monthly"] = monthly_targets(options.panel)

    for title, targets in panels.items():
        jobs = [(one, keys) for one in targets if one.name in (options.series or [one.name])]
        outcomes = trials.run_all(title, evaluate, jobs, options.workers)
        if outcomes:
            print_panel(title, outcomes)
        if outcomes and outcomes[0].target.name == "infl":
            print_inflation(outcomes[0])


if __name__ == "__main__":
    main()
