"""What follows from a condition's probabilities: when it is met, and how good they proved.

A condition is **met** when its probability reaches one threshold, and stays so until that falls to
a lower one. The gap keeps a probability that hovers from raising an event every period.

A statement about the next n values gets its **answer** n periods later. The Brier score is the
mean squared gap between the probabilities and the answers, as 1 for yes and 0 for no.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sampler.series import Floats
from sampler.settings.statements import OPERATORS, Statement

_STATISTICS: dict[str, Callable[..., Floats]] = {
    "average": np.nanmean,
    "minimum": np.nanmin,
    "maximum": np.nanmax,
}


@dataclass(frozen=True)
class Score:
    """Over the `answered` periods: the share of `yes`, and the mean probability `stated`."""

    answered: int = 0
    yes: float | None = None
    stated: float | None = None
    brier: float | None = None


def crossings(probabilities: Floats, met_at: float, cleared_at: float, met: bool) -> list[int]:
    """The positions at which a condition turns from `met` or not to the other. NaN is skipped."""
    decided = np.flatnonzero((probabilities >= met_at) | (probabilities <= cleared_at))
    return list(decided[np.diff(probabilities[decided] >= met_at, prepend=met)].tolist())


def answers(statement: Statement, values: Floats) -> Floats:
    """For each period, 1 or 0 by the values after it. NaN until they are all due.

    A gap is passed over, unless half of the values are missing.
    """
    if not statement.has_answer or len(values) <= statement.reach:
        return np.full(len(values), np.nan)
    later = sliding_window_view(values[1:], statement.reach)
    answered = np.ones(len(later))
    for each in statement.comparisons:
        known = 2 * np.isfinite(later[:, : each.periods]).sum(axis=1) > each.periods
        came = _STATISTICS[each.quantity](later[known, : each.periods], axis=1)
        answered[known] *= OPERATORS[each.operator](came, each.number)
        answered[~known] = np.nan
    return np.append(answered, np.full(statement.reach, np.nan))


def score(probabilities: Floats, answered: Floats) -> Score:
    known = np.isfinite(answered) & np.isfinite(probabilities)
    if not known.any():
        return Score()
    said, came = probabilities[known], answered[known]
    return Score(
        len(came), float(came.mean()), float(said.mean()), float(np.mean((said - came) ** 2))
    )
