"""The note on a Gaussian HMM: what a noisy reading of next month does to a year-ahead forecast."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.interpolate import PchipInterpolator

from benchmarks.papers.data import Archive
from benchmarks.papers.page import Exhibit, Plot, Table, panels
from benchmarks.papers.study import Dataset, Study
from sampler.inference.retention import SPACING
from sampler.series import Floats, Signal
from service.studies.analysis import Analysis

LAST_MONTH, SIGNALLED = "2000-01", "2000-02"
FORECAST_MONTHS = ("2000-03", "2001-01")
NOISE_RATIOS, SIGNALS, HORIZON = (1, 3, 7), 300, 12
PARTICLES, KNOTS = 5000, 21


def load(archive: Archive) -> Dataset:
    keys = {"target": "growth(x)", "end": LAST_MONTH}
    return Dataset("inflation-note", {"x": archive.series("CPIAUCSL")}, keys)


def reproduce(study: Study, dataset: Dataset) -> Iterator[Exhibit]:
    # The note's prior takes its range and median from the whole sample. Only the last few months
    # are left out, so that a checkpoint follows the warm-up.
    warmup = int(np.isfinite(dataset.inputs().series.values).sum()) - SPACING
    model = {"horizon": HORIZON, "warmup": warmup}
    informed = study.filter(dataset.varied(end=SIGNALLED), PARTICLES, **model)
    yield _regimes(informed)
    truth = informed["smoothed"][-1]["value"]
    variance = np.mean([regime["volatility"] ** 2 for regime in informed["regimes"]])
    errors = np.random.default_rng(study.seed).standard_normal(SIGNALS)

    figure, every = panels(
        *(f"Forecast for {month}, by the signal" for month in FORECAST_MONTHS), columns=2, height=3
    )
    analysis, with_signal = study.filter_for_signals(dataset, PARTICLES, **model)
    blind = _forecasts(analysis)
    rows = [_certain_row("No signal", blind)]
    for ratio in NOISE_RATIOS:
        signals = np.sort(truth + np.sqrt(ratio * variance) * errors)
        forecasts = _responses(with_signal, signals, ratio)
        cells = (f"{measure(each):.2f}" for each in forecasts for measure in (np.mean, np.std))
        rows.append([f"Noise ratio {ratio}", f"{np.sqrt(ratio * variance):.2f}", *cells])
        for axes, each in zip(every, forecasts, strict=True):
            axes.plot(signals, each, label=f"noise ratio {ratio}")
    rows.append(_certain_row(f"{SIGNALLED} known ({truth:.2f})", _forecasts(informed)))
    measures = (f"{month}: {name}" for month in FORECAST_MONTHS for name in ("mean", "deviation"))
    yield Table("note-forecasts", ["Information", "Noise deviation", *measures], rows)
    for axes, level in zip(every, blind, strict=True):
        axes.axhline(level, color="grey", lw=0.8, label="no signal")
    every[0].legend(frameon=False)
    yield Plot("note-signals", figure)


def _forecasts(analysis: Analysis) -> list[float]:
    means = {row["period"]: row["mean"] for row in analysis["forecast"]}
    return [means[month] for month in FORECAST_MONTHS]


def _responses(
    with_signal: Callable[[Signal], Analysis], signals: Floats, ratio: float
) -> list[Floats]:
    """Each month's forecast is smooth in the signal, so a few estimates serve all the signals."""
    knots = np.linspace(signals[0], signals[-1], KNOTS)
    at_knots = [_forecasts(with_signal(Signal(knot, ratio))) for knot in knots]
    return [PchipInterpolator(knots, each)(signals) for each in np.transpose(at_knots)]


def _certain_row(name: str, forecasts: list[float]) -> list[str]:
    return [name, "", *(cell for forecast in forecasts for cell in (f"{forecast:.2f}", ""))]


def _regimes(analysis: Analysis) -> Table:
    columns = {
        "Mean": "level",
        "Deviation": "volatility",
        "Stay": "stay_probability",
        f"Probability in {SIGNALLED}": "p_current",
    }
    rows = [
        [regime["regime"], *(f"{regime[name]:.2f}" for name in columns.values())]
        for regime in analysis["regimes"]
    ]
    return Table("note-regimes", ["Regime", *columns], rows)
