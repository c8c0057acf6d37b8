"""A shift's outlook: its claim about the coming periods, read off the model's simulated futures.

The claim is that a statistic (see `verdicts`) will come out nearer `expected`, its median over the
futures, than `was`. `chance` starts as the share of the futures in which it does. Two constants of
the `Rule` then correct what the model is known to get wrong on real series:

- Bursts of volatility die down sooner than a regime would. So in each future, a rise in the move
  keeps a random part of its size in logs: uniform from none up to `lasting`. The longer the rise
  has lasted, the nearer that part is to the whole.
- A claim is only made once the ranks have confirmed a change, which the model does not know. So its
  odds are multiplied by `support`.
"""

import math

import numpy as np

from sampler.alerts.evidence import LEAST_VALUES
from sampler.alerts.verdicts import distance, statistic
from sampler.results import Measure, Outlook
from sampler.series import Floats

DRAWS = (50, 250, 2000)
"""The futures behind a claim are the last number. The smaller samples only rule a claim out, which
saves most of the work while a change that does not matter stays in view."""
_STANDARD_ERRORS = 4
_GOLDEN = (math.sqrt(5) - 1) / 2


def future_statistics(futures: Floats) -> dict[Measure, Floats]:
    """Each measure in each of `futures[draw, step]`, in rising order."""
    moves = np.abs(np.diff(futures)).mean(axis=1)
    return {"level": np.sort(futures.mean(axis=1)), "move": np.sort(moves)}


def faded(measure: Measure, drawn: Floats, before: Floats, length: int, lasting: float) -> Floats:
    """The `future_statistics`, allowing for a burst that is `length` values old to die down."""
    was = statistic(measure, before)
    if measure == "level" or was <= 0:
        return drawn
    # Evenly spread parts add no noise of their own.
    parts = lasting * (np.arange(len(drawn)) * _GOLDEN % 1)
    kept = 1 + (parts - 1) * 2 * LEAST_VALUES / (length + LEAST_VALUES)
    return np.sort(np.where(drawn > was, was * (drawn / was) ** kept, drawn))


def claim(measure: Measure, drawn: Floats, before: Floats, periods: int, support: float) -> Outlook:
    """`drawn` is in rising order, and `before` holds the values behind `was`."""
    was, count = statistic(measure, before), len(drawn)
    low, expected, high = (float(drawn[int(share * count)]) for share in (0.1, 0.5, 0.9))
    midway = (was + expected) / 2 if measure == "level" else math.sqrt(was * expected)
    below = np.searchsorted(drawn, midway) / count
    share = min(float(1 - below if expected > was else below), 1 - 1 / count)
    chance = support * share / (support * share + 1 - share)
    return Outlook(measure, periods, was, expected, low, high, chance)


def furthest_median(drawn: Floats, direction: float, is_final: bool) -> float:
    """The median of `drawn`, or as far in that direction as a larger sample's could well be."""
    margin = 0.0 if is_final else _STANDARD_ERRORS * 0.5 / math.sqrt(len(drawn))
    return float(drawn[int((0.5 + math.copysign(margin, direction)) * len(drawn))])


def size(measure: Measure, expected: float, before: Floats) -> float:
    """The claimed change: of the level in deviations of the values before, of the move in logs."""
    change = distance(measure, statistic(measure, before), expected)
    return change / (float(np.nanstd(before)) + 1e-300) if measure == "level" else change
