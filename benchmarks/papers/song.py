"""Song (2012): switches and breaks in the US real interest rate, and his comparison of models."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from benchmarks.papers.data import Archive
from benchmarks.papers.page import Exhibit, Plot, Table, draw_band, panels
from benchmarks.papers.study import Dataset, Study, by_period, mean_regimes
from service.studies.analysis import Analysis
from service.studies.compare import Comparison, Entry
from service.timing.periods import parse_label

SUMMARY = {"Mean": 0.96, "Variance": 9.91, "Skewness": -0.76, "Excess kurtosis": 3.60}
# His Tables 2 and 4: the log predictive likelihood and the root mean square error.
FORECASTS = {
    "AR(2)": (-456.5, 2.31),
    "AR(3)": (-450.2, 2.26),
    "AR(4)": (-455.7, 2.39),
    "rolling AR(2), 3 years": (-440.9, 2.45),
    "rolling AR(2), 5 years": (-432.7, 2.42),
    "rolling AR(2), 10 years": (-448.1, 2.41),
    "rolling AR(2), 20 years": (-475.6, 2.36),
    "rolling AR(3), 3 years": (-451.7, 2.64),
    "rolling AR(3), 5 years": (-436.0, 2.47),
    "rolling AR(3), 10 years": (-441.8, 2.40),
    "rolling AR(3), 20 years": (-467.9, 2.33),
    "rolling AR(4), 3 years": (-462.4, 2.83),
    "rolling AR(4), 5 years": (-439.0, 2.59),
    "rolling AR(4), 10 years": (-444.7, 2.49),
    "rolling AR(4), 20 years": (-467.6, 2.42),
    "MS(3)": (-436.7, 2.34),
    "MS(4)": (-427.4, 2.37),
    "MS(5)": (-426.8, 2.37),
    "SB(3)": (-452.6, 2.42),
    "SB(4)": (-454.6, 2.49),
    "SB(5)": (-443.3, 2.44),
    "SB(10)": (-436.8, 2.65),
    "SB(15)": (-432.9, 2.87),
    "SB(20)": (-430.0, 2.75),
    "average of MS": (-423.6, None),
    "average of SB": (-433.1, None),
    "average of MS and SB": (-423.6, None),
    "iHMM": (-423.3, 2.45),
    "iHMM, tighter prior": (-420.5, 2.33),
}
# His Table 3: by what each prior multiplies H, then the log marginal and predictive likelihoods.
PRIOR_MODELS = [*(Entry("markov-switching", 2, count) for count in (3, 4, 5, 10)), Entry("ihmm", 2)]
PRIORS = {
    "original": (
        1,
        (-563.7, -553.2, -551.9, -548.8, -558.3),
        (-436.7, -427.4, -426.8, -423.6, -423.3),
    ),
    "tight": (
        10,
        (-556.5, -552.5, -551.1, -553.2, -553.9),
        (-430.1, -426.4, -425.1, -426.5, -422.6),
    ),
    "tighter": (
        100,
        (-572.5, -568.7, -563.9, -568.7, -550.7),
        (-437.6, -434.1, -428.9, -426.9, -420.5),
    ),
    "flat": (
        0.1,
        (-564.3, -567.6, -570.6, -586.5, -568.9),
        (-430.0, -432.1, -434.9, -447.8, -425.6),
    ),
    "flatter": (
        0.01,
        (-579.7, -580.5, -582.8, -600.7, -580.2),
        (-439.3, -433.2, -433.0, -436.9, -431.0),
    ),
}
LAGS = {1: (-556.8, -423.0), 2: (-558.3, -423.3), 3: (-552.5, -420.8)}
CHANGE_POINTS = (
    *("1952Q1", "1952Q3", "1956Q2", "1958Q2", "1973Q1"),
    *("1980Q4", "1986Q2", "2002Q1", "2005Q3"),
)
CHANGE_THRESHOLD, MEAN_REGIMES = 0.3, 3.4
QUOTED_CHANGES = {
    "1973Q1": "0.39",
    "1979Q3": "under 0.02",
    "1979Q4": "under 0.04",
    "1980Q2": "0.18",
    "1980Q3": "0.13",
    "1980Q4": "0.32",
    "1981Q1": "0.19",
    "1982Q3": "under 0.01",
    "1982Q4": "under 0.01",
}
SCORED, STATES, PARTICLES, SWEEPS = 200, 10, 2000, 220_000
LIKELIHOODS = {"ML": "log_marginal_likelihood", "PL": "log_predictive_likelihood"}

Models = dict[str, dict[str, Any]]


def load(archive: Archive) -> Dataset:
    target, releases = archive.real_rate()
    keys = {"target": target, "frequency": "quarterly", "start": "1947Q1", "end": "2009Q4"}
    return Dataset("song2012", releases, keys)


def reproduce(study: Study, dataset: Dataset) -> Iterator[Exhibit]:
    yield _data(pd.Series(dataset.inputs().series.values))
    comparison = study.compare(dataset, PARTICLES, SCORED)
    priors = {
        name: _by_name(
            study.compare(dataset, PARTICLES, SCORED, PRIOR_MODELS, prior=_prior(factor))
        )
        for name, (factor, *_) in PRIORS.items()
    }
    yield _forecasts(_by_name(comparison) | {"iHMM, tighter prior": priors["tighter"]["iHMM"]})
    yield _priors(priors)
    yield _lags(study, dataset)

    whole = study.sample(dataset, SWEEPS, regimes=STATES)
    yield _changes(
        {f"Ours, {STATES} states": whole, "Ours, no limit": study.sample(dataset, SWEEPS)}
    )
    yield _change_points(whole)
    yield _history(whole, comparison)
    part = study.sample(dataset.varied(start="1961Q1", end="1986Q3"), SWEEPS, regimes=STATES)
    yield _sharing(whole, part)


def _prior(factor: float) -> dict[str, float]:
    """A tighter precision H leaves the prior on the regimes' common mean as wide as it was."""
    return {"coef_variance": 1 / factor, "mean_variance": factor}


def _by_name(comparison: Comparison) -> Models:
    return {row["name"]: row for row in comparison["models"]}


def _data(rate: pd.Series) -> Table:
    ours = rate.mean(), rate.var(), rate.skew(), rate.kurt()
    sides = {"Paper": SUMMARY.values(), "Ours": ours}
    rows = [[whose, *(f"{each:.2f}" for each in figures)] for whose, figures in sides.items()]
    return Table("song-data", ["", *SUMMARY], rows)


def _forecasts(models: Models) -> Table:
    names = ("Log PL", "Over AR(2)", "RMSE")
    header = ["Model", *(f"{name}: {whose}" for name in names for whose in ("paper", "ours"))]
    rows = []
    for name, (published, error) in FORECASTS.items():
        ours = models[name][LIKELIHOODS["PL"]]
        gains = published - FORECASTS["AR(2)"][0], ours - models["AR(2)"][LIKELIHOODS["PL"]]
        errors = f"{error:.2f}" if error else "", f"{models[name]['rmse']:.2f}"
        rows.append([name, *(f"{each:.1f}" for each in (published, ours, *gains)), *errors])
    return Table("song-forecasts", header, rows)


def _priors(priors: dict[str, Models]) -> Table:
    names = [entry.name(4) for entry in PRIOR_MODELS]
    rows = []
    for prior, (_, *published) in PRIORS.items():
        for (label, field), theirs in zip(LIKELIHOODS.items(), published, strict=True):
            ours = [priors[prior][name][field] for name in names]
            pairs = list(zip(ours, theirs, strict=True))
            best = [names[side.index(max(side))] for side in (ours, theirs)]
            cells = (f"{one:.1f} ({other:.1f})" for one, other in pairs)
            rows.append([f"{prior}, log {label}", *cells, *best])
    return Table("song-priors", ["Ours (paper)", *names, "Our best", "His best"], rows)


def _lags(study: Study, dataset: Dataset) -> Table:
    header = [
        "iHMM",
        *(f"Log {name}: {whose}" for name in LIKELIHOODS for whose in ("paper", "ours")),
    ]
    rows = []
    for lags, published in LAGS.items():
        (row,) = study.compare(dataset, PARTICLES, SCORED, [Entry("ihmm", lags)])["models"]
        pairs = zip(published, (row[field] for field in LIKELIHOODS.values()), strict=True)
        rows.append([f"AR({lags})", *(f"{each:.1f}" for pair in pairs for each in pair)])
    return Table("song-lags", header, rows)


def _changes(runs: dict[str, Analysis]) -> Table:
    published = {
        "Mean regimes": MEAN_REGIMES,
        "Expected switches": "",
        "Expected breaks": "none visible",
        f"Change probability over {CHANGE_THRESHOLD}": ", ".join(CHANGE_POINTS),
    } | {f"Change in {period}": quoted for period, quoted in QUOTED_CHANGES.items()}
    columns = [published, published.values(), *map(_change_column, runs.values())]
    return Table("song-changes", ["", "Paper", *runs], list(zip(*columns, strict=True)))


def _change_column(analysis: Analysis) -> list[str]:
    smoothed = by_period(analysis["smoothed"])
    changes = smoothed["p_change"]
    return [
        f"{mean_regimes(analysis):.1f}",
        f"{smoothed['p_switch'].sum():.1f}",
        f"{smoothed['p_break'].sum():.1f}",
        ", ".join(changes.index[changes > CHANGE_THRESHOLD]),
        *(f"{changes[period]:.2f}" for period in QUOTED_CHANGES),
    ]


def _change_points(analysis: Analysis) -> Table:
    changes = by_period(analysis["smoothed"])["p_change"]
    rows = [
        [name, *(f"{changes.shift(lag)[period]:.2f}" for period in CHANGE_POINTS)]
        for name, lag in {
            "The quarter before": 1,
            "That quarter": 0,
            "The quarter after": -1,
        }.items()
    ]
    return Table("song-change-points", ["Our probability of change", *CHANGE_POINTS], rows)


def _history(analysis: Analysis, comparison: Comparison) -> Plot:
    smoothed = by_period(analysis["smoothed"])
    figure, (series, intercept, persistence, volatility, changes, count, factor) = panels(
        *("Real interest rate, % a year", "Intercept", "Persistence", "Volatility"),
        "Probability of a switch (blue) and of a break (orange); the paper's change points dotted",
        "Cumulative number of regimes",
        "Cumulative log Bayes factor of the iHMM over AR(2), on the scored quarters",
        height=1.25,
    )
    dates = smoothed["date"]
    series.plot(dates, smoothed["value"], lw=1)
    draw_band(intercept, smoothed, "intercept")
    draw_band(persistence, smoothed, "persistence")
    draw_band(volatility, smoothed, "volatility")
    changes.plot(dates, smoothed[["p_switch", "p_break"]], lw=1)
    for period in CHANGE_POINTS:
        changes.axvline(parse_label(period)[0], color="grey", lw=0.8, ls=":")
    count.plot(dates, smoothed["expected_regimes"], lw=1)
    factor.plot(dates[-SCORED:], _by_name(comparison)["iHMM"]["cumulative_log_bayes_factor"], lw=1)
    factor.sharex(count)
    return Plot("song-history", figure)


def _sharing(*analyses: Analysis) -> Plot:
    spans = [analysis["sharing"]["periods"] for analysis in analyses]
    figure, every = panels(*(f"{span[0]} to {span[-1]}" for span in spans), columns=2, height=4.2)
    for axes, span, analysis in zip(every, spans, analyses, strict=True):
        dates = [parse_label(period)[0] for period in span]
        shared = analysis["sharing"]["probability"]
        mesh = axes.pcolormesh(dates, dates, shared, cmap="Greys", vmin=0, vmax=1)
    figure.colorbar(mesh, label="Probability of sharing a regime")
    return Plot("song-sharing", figure)
