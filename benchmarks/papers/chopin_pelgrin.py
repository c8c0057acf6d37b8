"""Chopin and Pelgrin: what the slope of the US yield curve says about future inflation."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from benchmarks.papers.data import Archive
from benchmarks.papers.page import Exhibit, Plot, Table, panels
from benchmarks.papers.study import Dataset, Study, by_period
from service.studies.analysis import Analysis

Spread = tuple[int, int]

# Their Table 1, by the two maturities: each regime's stay probability, intercept, slope with its
# mark, and deviation. The scan's "*" is none of the marks that the table defines.
PUBLISHED = {
    (2, 1): (
        "0.903, 0.873, 0.928, 0.896",
        "-0.03, 0.60, -1.10, 1.02",
        "0.07, 0.35 (++), 0.92 (+++), 2.55 (+++)",
        "0.21, 0.26, 0.51, 0.44",
    ),
    (3, 1): (
        "0.910, 0.882, 0.941, 0.898",
        "0.16, 0.94, -1.45, 1.98",
        "-0.11, 0.57 (+++), 1.20 (+++), 1.35 (+++)",
        "0.32, 0.35, 0.90, 0.81",
    ),
    (4, 1): (
        "0.929, 0.885, 0.951, 0.836",
        "1.40, 0.46, -1.44, 4.68",
        "-1.28 (---), 2.53 (+++), 1.68 (+++), -1.03 (---)",
        "0.36, 0.51, 1.21, 0.47",
    ),
    (5, 1): (
        "0.884, 0.941, 0.883, 0.937",
        "0.99, 1.44, -0.34, -2.13",
        "-0.62 (---), 1.32 (+++), -0.31, 1.66 (+++)",
        "0.24, 0.58, 0.33, 1.43",
    ),
    (4, 2): (
        "0.935, 0.931, 0.920, 0.923",
        "0.73, -0.55, 1.60, -2.05",
        "-0.13, 0.22 (+), 1.45 (+++), 0.81 (+++)",
        "0.29, 0.37, 0.59, 0.62",
    ),
    (5, 2): (
        "0.924, 0.886, 0.951, 0.921",
        "1.03, 0.12, -1.54, 2.30",
        "-0.01, -0.50 (---), 1.30 (+++), 0.45 (++)",
        "0.29, 0.37, 1.15, 0.48",
    ),
    (4, 3): (
        "0.941, 0.942, 0.911, 0.887",
        "0.38, -0.37, 1.24, -1.22",
        "-0.33 (---), -0.04, -0.06, 1.68 (+++)",
        "0.18, 0.19, 0.36, 0.41",
    ),
    (5, 3): (
        "0.937, 0.952, 0.913, 0.896",
        "0.60, -0.61, 1.91, -2.35",
        "-0.02, 0.09, -0.30, 0.20 (+)",
        "0.26, 0.32, 0.37, 0.44",
    ),
    (5, 4): (
        "0.941, 0.949, 0.903, 0.915",
        "0.31, -0.31, 1.01, -0.95",
        "-0.23, 0.09 (+), 0.23 (+), -0.70",
        "0.17, 0.14, 0.23, 0.41",
    ),
}
FIRST_MONTH, LAST_YEAR = "1961-06", 1998
PARTICLES = 2000


def load(archive: Archive) -> dict[Spread, Dataset]:
    """The spreads that the archive has yields for."""
    prices, yields = archive.series("CPIAUCNS"), archive.yields()
    datasets = {}
    for long, short in PUBLISHED:
        if long in yields and short in yields:
            keys = {
                "target": f"{_inflation_ahead(long)} - {_inflation_ahead(short)}",
                "regressors": ["long - short"],
                "start": FIRST_MONTH,
                # Their data end in February 1998, and the target looks this far ahead.
                "end": f"{LAST_YEAR - long}-02",
            }
            releases = {"cpi": prices, "long": yields[long], "short": yields[short]}
            datasets[long, short] = Dataset("chopin-pelgrin", releases, keys)
    return datasets


def _inflation_ahead(years: int) -> str:
    return f"lead(growth(cpi, {12 * years}), {12 * years})"


def reproduce(study: Study, datasets: dict[Spread, Dataset]) -> Iterator[Exhibit]:
    plotted = (4, 1) if (4, 1) in datasets else (5, 1)
    rows = []
    for spread in [plotted] if study.short else datasets:
        series = datasets[spread].inputs().series
        slopes, values = series.regressors[: len(series), 0], series.values
        # As in the paper, the repulsion takes the regressor's moments from the whole sample.
        analysis = study.filter(datasets[spread], PARTICLES, warmup=len(series))
        name = "{}-{}".format(*spread)
        pooled = np.std(values - np.polyval(np.polyfit(slopes, values, 1), slopes))
        published = zip(*(column.split(", ") for column in PUBLISHED[spread]), strict=True)
        ours = _by_intercept(map(_describe, analysis["regimes"]))
        four = analysis["regime_count"].get("4", 0)
        rows.append([name, "paper", "1.00", *_by_intercept(published), ""])
        rows.append([name, "ours", f"{four:.2f}", *ours, f"{pooled:.2f}"])
        if spread == plotted:
            yield _regimes(name, analysis, slopes)
    header = ["Spread", "", "P(4 regimes)", "Stay", "Intercept", "Slope", "Deviation", "Pooled"]
    yield Table("chopin-pelgrin-regimes", header, rows)


def _describe(regime: dict[str, float]) -> list[str]:
    return [
        f"{regime['stay_probability']:.3f}",
        f"{regime['intercept']:.2f}",
        f"{regime['slope_1']:.2f} ({_mark(regime['slope_1_bayes_factor'])})",
        f"{regime['volatility']:.2f}",
    ]


def _by_intercept(regimes: Iterable[Sequence[str]]) -> list[str]:
    """A cell for each quantity. The order of appearance would turn on the first few months."""
    ordered = sorted(regimes, key=lambda regime: float(regime[1]))
    return [", ".join(column) for column in zip(*ordered, strict=True)]


def _mark(bayes_factor: float) -> str:
    """The paper's marks: a sign for each of 1, 10 and 100 that the factor or its inverse passes."""
    strength = max(bayes_factor, 1 / bayes_factor)
    return ("+" if bayes_factor > 1 else "-") * (1 + (strength > 10) + (strength > 100))


def _regimes(name: str, analysis: Analysis, slopes: Sequence[float]) -> Plot:
    filtered, smoothed = by_period(analysis["filtered"]), by_period(analysis["smoothed"])
    figure, (history, scatter) = panels(
        "Regimes seen so far (line), and each month's regime in hindsight",
        f"Change in inflation against the {name} year spread",
        columns=2,
        height=3.4,
    )
    history.plot(filtered["date"], filtered["expected_regimes"], color="grey", lw=1)
    smoothed["spread"] = slopes
    for number, (_, months) in enumerate(smoothed.groupby("regime", sort=False), start=1):
        history.plot(months["date"], [number] * len(months), "|")
        (dots,) = scatter.plot(months["spread"], months["value"], ".", markersize=3)
        ends = months["spread"].agg(["min", "max"])
        line = months["intercept"].median() + months["slope_1"].median() * ends
        scatter.plot(ends, line, color=dots.get_color())
    history.set_yticks(range(1, 5))
    return Plot("chopin-pelgrin", figure)
