"""The table of regimes: a row for each, in the series' own units."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sampler.data import Data
from sampler.kernels.parameters import LEVEL, SLOPES
from sampler.results import parameter_names
from sampler.series import Floats, Integers

# A regime that is less likely than this to have appeared has too few draws to describe it.
_LEAST_PROBABILITY = 0.01


class Draws(NamedTuple):
    """Evenly weighted draws from the posterior. The axes are draw, then regime.

    `rows` are the transition probabilities, `seen` marks the regimes on the draw's path, and
    `current` is the last of them.
    """

    parameters: Floats
    rows: Floats
    seen: NDArray[np.bool_]
    current: Integers


def regime_rows(
    draws: Draws, data: Data, length: int, by_level: bool, slope_odds: Floats | None = None
) -> list[dict[str, float]]:
    """Each regime's mean stay probability and median parameters, given that it has appeared.

    With `by_level`, each draw's regimes are numbered from its lowest level up. Given the prior
    `slope_odds` that each slope is positive, rows also hold the Bayes factors for that.
    """
    count, regimes, width = draws.parameters.shape
    described = data.describe(draws.parameters.reshape(-1, width), length - 1)
    described = described.reshape(-1, count, regimes)
    labels = np.broadcast_to(np.arange(regimes), (count, regimes))
    if by_level:
        labels = np.lexsort((described[LEVEL], ~draws.seen))
    names = parameter_names(len(described) - SLOPES)
    table = []
    for number, label in enumerate(labels.T, start=1):
        which = np.flatnonzero(draws.seen[np.arange(count), label])
        if len(which) < _LEAST_PROBABILITY * count:
            continue
        label = label[which]
        stay = float(draws.rows[which, label, label].mean())
        values = described[:, which, label]
        row = {
            "regime": number,
            "p_seen": len(which) / count,
            "p_current": float(np.sum(draws.current[which] == label) / count),
            "stay_probability": stay,
            "expected_duration": 1 / (1 - stay) if stay < 1 else math.nan,
            **dict(zip(names, map(_median, values), strict=True)),
        }
        for lag in range(1, data.design.first + 1):
            row[f"lag_{lag}"] = _median(draws.parameters[which, label, lag])
        for slope, odds in enumerate([] if slope_odds is None else slope_odds):
            row[f"{names[SLOPES + slope]}_bayes_factor"] = float(
                positive_odds(values[SLOPES + slope]) / odds
            )
        table.append(row)
    return table


def positive_odds(draws: Floats) -> Floats:
    """Along the first axis. Half a draw on each side keeps the odds within what draws can show."""
    positive: Floats = np.sum(draws > 0, axis=0) + 0.5
    return positive / (len(draws) + 1 - positive)


def _median(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else math.nan
