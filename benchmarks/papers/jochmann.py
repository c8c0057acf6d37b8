"""Jochmann (2010): breaks in US inflation, and its persistence."""

from collections.abc import Iterator

import pandas as pd

from benchmarks.papers.data import Archive
from benchmarks.papers.page import Exhibit, Plot, Table, draw_band, panels
from benchmarks.papers.study import Dataset, Study, by_period, mean_regimes
from service.studies.analysis import Analysis
from service.timing.periods import parse_label

# His Table 1: the mean, deviation and autocorrelation of inflation.
SPANS = {
    ("1953Q1", "1964Q4"): (1.489, 1.144, 0.359),
    ("1965Q1", "1974Q4"): (4.533, 2.651, 0.825),
    ("1975Q1", "1984Q4"): (6.420, 2.380, 0.747),
    ("1985Q1", "1994Q4"): (3.223, 1.217, 0.447),
    ("1995Q1", "2009Q3"): (2.049, 1.529, 0.250),
}
PEAKS = {"1973Q1": 0.458, "1981Q2": 0.567, "2008Q4": 0.998}
MODE, BANDS_HOLDING_ONE = 5, 0.38
PRIORS = {
    "novelty (100, 10)": {"novelty": (100, 10)},
    "concentration (1000, 25)": {"concentration": (1000, 25)},
    "stickiness (5, 5)": {"stickiness": (5, 5)},
}
PAPER_SWEEPS, SWEEPS, PARTICLES = 550_000, 220_000, 2000
BEFORE_CRISIS = "2008Q3"


def load(archive: Archive) -> Dataset:
    keys = {"target": "growth(x)", "start": "1953Q1", "end": "2009Q3"}
    return Dataset("jochmann2010", {"x": archive.pce_prices()}, keys)


def reproduce(study: Study, dataset: Dataset) -> Iterator[Exhibit]:
    main = study.sample(dataset, SWEEPS)
    yield _data(by_period(main["smoothed"])["value"])
    yield _results(
        {
            "Beam": study.sample(dataset, PAPER_SWEEPS, "beam"),
            "Blocked": main,
            "Filter": study.filter(dataset, PARTICLES),
            "Student errors": study.sample(dataset, SWEEPS, errors="student"),
        }
    )
    yield _breaks(main)
    varied = {name: study.sample(dataset, SWEEPS // 2, prior=keys) for name, keys in PRIORS.items()}
    yield _priors({"main": main} | varied)
    yield _persistence({"main": main} | varied)


def _data(inflation: pd.Series) -> Table:
    rows = []
    for (first, last), published in SPANS.items():
        span = inflation[first:last]
        centred = span - span.mean()
        ours = span.mean(), span.std(), (centred * centred.shift()).sum() / (centred**2).sum()
        pairs = (f"{each:.3f}" for pair in zip(published, ours, strict=True) for each in pair)
        rows.append([f"{first} to {last}", *pairs])
    names = ("Mean", "Deviation", "Autocorrelation")
    header = ["Span", *(f"{name}: {whose}" for name in names for whose in ("paper", "ours"))]
    return Table("jochmann-data", header, rows)


def _results(runs: dict[str, Analysis]) -> Table:
    published = {f"Break probability, {period}": peak for period, peak in PEAKS.items()} | {
        "Three highest": ", ".join(PEAKS),
        "Regimes: mode": MODE,
        "Regimes: mean": "",
        "Persistence bands that hold 1": f"{BANDS_HOLDING_ONE:.0%}",
        "Top of the band, on average": "close to 1",
    }
    columns = [published, published.values(), *map(_result_column, runs.values())]
    return Table("jochmann-results", ["", "Paper", *runs], list(zip(*columns, strict=True)))


def _result_column(analysis: Analysis) -> list[str]:
    smoothed, counts = by_period(analysis["smoothed"]), analysis["regime_count"]
    return [
        *(f"{smoothed['p_change'][period]:.3f}" for period in PEAKS),
        ", ".join(sorted(smoothed["p_change"].nlargest(3).index)),
        max(counts, key=counts.get),
        f"{mean_regimes(analysis):.2f}",
        f"{_share_holding_one(smoothed):.0%}",
        f"{smoothed['persistence_q90'].mean():.2f}",
    ]


def _share_holding_one(smoothed: pd.DataFrame) -> float:
    return float(((smoothed["persistence_q10"] <= 1) & (smoothed["persistence_q90"] >= 1)).mean())


def _priors(runs: dict[str, Analysis]) -> Table:
    header = [
        *("Prior", "Mean regimes", "Mean changes", "Persistence before 2008Q4"),
        *("Width of its band", "Bands that hold 1", "Persistence in 2009Q3"),
    ]
    rows = []
    for name, analysis in runs.items():
        smoothed = by_period(analysis["smoothed"])
        before = smoothed[:BEFORE_CRISIS]
        rows.append(
            [
                name,
                f"{mean_regimes(analysis):.1f}",
                f"{smoothed['p_change'].sum():.1f}",
                f"{before['persistence'].mean():.2f}",
                f"{(before['persistence_q90'] - before['persistence_q10']).mean():.2f}",
                f"{_share_holding_one(smoothed):.0%}",
                f"{smoothed['persistence'].iloc[-1]:.2f}",
            ]
        )
    return Table("jochmann-priors", header, rows)


def _breaks(analysis: Analysis) -> Plot:
    smoothed, counts = by_period(analysis["smoothed"]), analysis["regime_count"]
    figure, (series, breaks, intercept, volatility, histogram) = panels(
        "Inflation, % a year",
        "Break probability, with the paper's peaks as circles",
        *("Intercept", "Volatility", "Probability of each number of regimes"),
        height=1.4,
    )
    series.plot(smoothed["date"], smoothed["value"], lw=1)
    breaks.plot(smoothed["date"], smoothed["p_change"], lw=1)
    breaks.plot([parse_label(period)[0] for period in PEAKS], PEAKS.values(), "o", mfc="none")
    breaks.set_ylim(0, 1.1)
    draw_band(intercept, smoothed, "intercept")
    draw_band(volatility, smoothed, "volatility")
    histogram.bar(list(counts), list(counts.values()))
    return Plot("jochmann-breaks", figure)


def _persistence(runs: dict[str, Analysis]) -> Plot:
    figure, every = panels(*(f"Persistence: {name}" for name in runs), columns=2, height=2)
    for axes, analysis in zip(every, runs.values(), strict=True):
        draw_band(axes, by_period(analysis["smoothed"]), "persistence")
        axes.axhline(1, color="grey", lw=0.5)
        axes.set_ylim(-1.5, 1.5)
    return Plot("jochmann-persistence", figure)
