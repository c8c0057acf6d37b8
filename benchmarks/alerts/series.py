"""The series that alerts are scored on: a panel of real ones, and simulated monthly ones."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

from sampler.series import Floats
from sampler.settings.keys import ModelKeys, Sensitivity
from service.inputs.assembly import ModelInputs, build_inputs
from service.settings import Monitor
from service.sources import Release
from service.timing.periods import Frequency

YEAR = 12
STABLE_LENGTH, CHANGE, DEADLINE = 300, 150, 30
_BURN_IN = 50


@dataclass(frozen=True)
class Published:
    """Monthly values as a source would give them, and the target to model."""

    name: str
    values: Floats
    target: str = "x"
    first_month: str = "1990-01"

    def inputs(self, keys: ModelKeys, sensitivity: Sensitivity = "medium") -> ModelInputs:
        months = np.datetime64(self.first_month, "M") + np.arange(len(self.values))
        release = Release(months.astype("datetime64[D]"), self.values, Frequency.MONTHLY)
        monitor = Monitor(
            name="scored", source="file:-", target=self.target, model=keys, sensitivity=sensitivity
        )
        return build_inputs(monitor, {"x": release})


def read_panel(panel: Path, targets: Path) -> list[Published]:
    """`panel` has months and a column for each series; `targets` has columns and their targets."""
    table = pd.read_csv(panel, index_col=0)
    return [
        Published(name, table[name].to_numpy(float), target, str(table.index[0]))
        for name, target in pd.read_csv(targets).itertuples(index=False)
    ]


def is_held_out(position: int) -> bool:
    """Every third series of a panel takes no part in fitting the rule."""
    return position % 3 == 2


@dataclass(frozen=True)
class Case:
    """A kind of simulated series, and the most false shifts per 1,000 or least share caught."""

    name: str
    make: Callable[[Generator], Floats]
    goal: float
    target: str = "x"
    most_delay: int = DEADLINE

    def draw(self, seed: int, runs: int) -> list[Published]:
        seeds = ([seed, CASES.index(self), run] for run in range(runs))
        values = (self.make(np.random.default_rng(each)) for each in seeds)
        return [Published(self.name, each, self.target) for each in values]


def _persistent(errors: Floats, coefficient: float) -> Floats:
    values: Floats = lfilter([1], [1, -coefficient], errors)
    return values[_BURN_IN:]


def _normal(rng: Generator, coefficient: float = 0.0, length: int = STABLE_LENGTH) -> Floats:
    return _persistent(rng.standard_normal(_BURN_IN + length), coefficient)


def _fat_tailed(rng: Generator) -> Floats:
    return _persistent(rng.standard_t(4, _BURN_IN + STABLE_LENGTH), 0.5)


def _garch(rng: Generator) -> Floats:
    errors, variance = [], 1.0
    for shock in rng.standard_t(6, _BURN_IN + STABLE_LENGTH) * np.sqrt(4 / 6):
        errors.append(shock * np.sqrt(variance))
        variance = 0.05 + 0.15 * errors[-1] ** 2 + 0.8 * variance
    return _persistent(np.array(errors), 0.3)


def _spikes(rng: Generator, rate: Floats | float = 0.05, size: Floats | float = 500.0) -> Floats:
    length = np.broadcast(rate, size).size if np.ndim(rate * size) else STABLE_LENGTH
    return (rng.random(length) < rate) * size * rng.normal(1, 0.06, length)


def _rounded_index(rng: Generator) -> Floats:
    return (30 * np.exp(np.cumsum(1 + _normal(rng, 0.3)) * 1.5 / 1200)).round(1)


def _season(rng: Generator, length: int = STABLE_LENGTH) -> Floats:
    months = 3 * np.sin(2 * np.pi * np.arange(YEAR) / YEAR) + rng.normal(0, 2, YEAR)
    return months[np.arange(length) % YEAR]


def _seasonal_trend(rng: Generator) -> Floats:
    return 100 + np.cumsum(1 + 0.3 * _normal(rng, 0.3)) + _season(rng)


_SHORT = CHANGE + DEADLINE
_CHANGED = np.arange(_SHORT) >= CHANGE

GAUSSIAN = (
    Case("White noise", _normal, 2),
    Case("AR 0.5", lambda rng: _normal(rng, 0.5), 2),
    Case("AR 0.9", lambda rng: _normal(rng, 0.9), 2),
)
STABLE = (
    *GAUSSIAN,
    Case("AR 0.5, t(4) errors", _fat_tailed, 3),
    Case("GARCH", _garch, 9),
    Case("Lognormal", lambda rng: rng.lognormal(size=STABLE_LENGTH), 5),
    Case("Zeros and spikes", _spikes, 5),
    Case("Growth of a rounded index", _rounded_index, 5, target="growth(x)"),
    Case("Seasonal", lambda rng: _season(rng) + _normal(rng, 0.3), 3),
    Case("Seasonal trend", _seasonal_trend, 3),
)
CHANGES = (
    Case("Level +2, white noise", lambda rng: _normal(rng, 0, _SHORT) + 2 * _CHANGED, 0.95, "x", 5),
    Case("Level +2, AR 0.5", lambda rng: _normal(rng, 0.5, _SHORT) + 2 * _CHANGED, 0.8),
    Case(
        "Level +2, seasonal",
        lambda rng: _season(rng, _SHORT) + _normal(rng, 0, _SHORT) + 2 * _CHANGED,
        0.9,
    ),
    Case("Deviation tripled", lambda rng: _normal(rng, 0.5, _SHORT) * 3.0**_CHANGED, 0.95, "x", 5),
    Case("Spikes in 40% of periods, from 5%", lambda rng: _spikes(rng, 0.05 * 8.0**_CHANGED), 0),
    Case("Spikes in 20%, tripled in size", lambda rng: _spikes(rng, 0.2, 500 * 3.0**_CHANGED), 0),
)
OUTLIER = Case(
    "One outlier", lambda rng: _normal(rng, 0.5, _SHORT) + 8 * (np.arange(_SHORT) == CHANGE), 0.15
)
"""Its goal is the largest share of runs with a shift."""
CASES = (*STABLE, *CHANGES, OUTLIER)
