"""The table of regimes: a row for each, in the series' own units.

The data cannot tell which regime is called the first, so one draw's regime 0 may be another's
regime 1. An average by number would blend them. Each draw's regimes are therefore matched to the
table's rows first, by their levels or by the periods that they hold.

A regime with stay probability p lasts 1 / (1 - p) periods on average. The Bayes factor for a
positive slope is its posterior odds over its prior odds. Chopin and Pelgrin report both.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sampler.kernels.parameters import LEVEL, SLOPES
from sampler.kernels.spells import Labels
from sampler.preparation.data import Data
from sampler.results import parameter_names
from sampler.series import Floats, Integers

# A regime that is less likely than this to have appeared has too few draws to describe it.
_LEAST_PROBABILITY = 0.01
_MATCHING_ROUNDS = 3


class Draws(NamedTuple):
    """Evenly weighted draws from the posterior. The axes are draw, then regime.

    `rows` are the transition probabilities, `seen` marks the regimes on the draw's path, and
    `current` is the last of them.
    """

    parameters: Floats
    rows: Floats
    seen: NDArray[np.bool_]
    current: Integers


def by_level(draws: Draws, data: Data, length: int) -> Integers:
    """Each draw's regimes from the lowest level up, with the unseen ones last."""
    return np.lexsort((_describe(draws, data, length)[LEVEL], ~draws.seen))


def by_overlap(draws: Draws, visited: Labels) -> Integers:
    """Each draw's regimes, matched across draws by the periods that they hold.

    `visited` is `[period, draw]`. Where the first periods leave the order of appearance in doubt,
    numbering by it alone would blend unlike regimes. The matched ones take their mean order.
    """
    count, regimes = draws.seen.shape
    each = np.arange(count)
    holds = (visited.T[:, None] == np.arange(regimes)[:, None]).astype(np.float64)
    counts = draws.seen.sum(axis=1)
    reference = holds[np.argmax(counts == np.bincount(counts).argmax())]
    labels = np.empty((count, regimes), np.int64)
    for _ in range(_MATCHING_ROUNDS):
        overlaps = holds @ reference.T
        for _ in range(regimes):
            own, common = np.divmod(overlaps.reshape(count, -1).argmax(axis=1), regimes)
            labels[each, common] = own
            overlaps[each, own] = overlaps[each, :, common] = -1
        reference = holds[each[:, None], labels].sum(axis=0)
    return labels[:, np.argsort(labels.mean(axis=0), kind="stable")]


def regime_rows(
    draws: Draws, labels: Integers, data: Data, length: int, slope_odds: Sequence[float] = ()
) -> list[dict[str, float]]:
    """Each regime's mean stay probability and median parameters, given that it has appeared.

    `labels[draw, row]` is the draw's regime for that row. Given the prior `slope_odds` that each
    slope is positive, rows also hold the Bayes factors for that.
    """
    count, described = len(labels), _describe(draws, data, length)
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
        for slope, odds in enumerate(slope_odds):
            row[f"{names[SLOPES + slope]}_bayes_factor"] = float(
                positive_odds(values[SLOPES + slope]) / odds
            )
        table.append(row)
    return table


def positive_odds(draws: Floats) -> Floats:
    """Along the first axis. Half a draw on each side keeps the odds within what draws can show."""
    positive: Floats = np.sum(draws > 0, axis=0) + 0.5
    return positive / (len(draws) + 1 - positive)


def _describe(draws: Draws, data: Data, length: int) -> Floats:
    count, regimes, width = draws.parameters.shape
    return data.describe(draws.parameters.reshape(-1, width), length - 1).reshape(
        -1, count, regimes
    )


def _median(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else math.nan
