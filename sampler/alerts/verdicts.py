"""The statistics that an outlook speaks of, and whether it came true. This needs no particles.

The level of some values is their mean, and their move is the mean absolute change from one to the
next. Levels are compared by their difference, and moves by their ratio.

An outlook says that one of these `was` so much before the onset, and is `expected` to be so much
over the coming periods. When those are in, it has `held` if the figure that `came` is more than
halfway from the first to the second. Otherwise the change has `passed`.
"""

import math
from typing import NamedTuple

import numpy as np

from sampler.results import Measure, Outcome, Outlook
from sampler.series import Floats

# A revision that leaves this much of a change has not undone it.
_STILL_THERE = 0.5


class FollowUp(NamedTuple):
    """`came` is the statistic over the outlook's periods, and NaN until they have all passed.

    `fading` says that an open outlook has plainly gone wrong: a quarter of its periods are in, and
    they are as near to `was` as one quarter of the way to `expected`.
    """

    came: float
    outcome: Outcome
    fading: bool


def statistic(measure: Measure, values: Floats) -> float:
    """The mean, or the mean absolute change, of the values that are there."""
    terms = values if measure == "level" else np.abs(np.diff(values))
    terms = terms[~np.isnan(terms)]
    return float(terms.mean()) if len(terms) else math.nan


def distance(measure: Measure, start: float, end: float) -> float:
    """How far `end` is above `start`: in logs for a move."""
    if measure == "level":
        return end - start
    return math.log(end + 1e-300) - math.log(start + 1e-300)


def baseline(values: Floats, since: int, previous: int, periods: int, first: int) -> Floats:
    """The values behind `was`: back to the `previous` shift's onset, and one to three outlooks."""
    return values[max(since - 3 * periods, min(previous, since - periods), first) : since]


def change_seen(measure: Measure, values: Floats, since: int, index: int, baseline: int) -> float:
    """How far the values from `since` to `index` stand from the `baseline` periods before them."""
    before = statistic(measure, values[max(since - baseline, 0) : since])
    # The step into the change is its first move.
    after = statistic(measure, values[since - (measure == "move") : index + 1])
    return distance(measure, before, after)


def is_supported(seen_then: float, seen_now: float) -> bool:
    """Whether revised values still show a change that `change_seen` once measured."""
    return seen_now * seen_then >= _STILL_THERE * seen_then**2


def follow_up(outlook: Outlook, values: Floats, index: int) -> FollowUp:
    """Judge the outlook that was given at `index`, by the values after it."""
    ahead = values[index + 1 :][: outlook.periods]
    came = statistic(outlook.measure, ahead)
    promised = distance(outlook.measure, outlook.was, outlook.expected)
    progress = distance(outlook.measure, outlook.was, came) / promised if promised else math.nan
    if len(ahead) < outlook.periods or math.isnan(came):
        enough = len(ahead) >= max(outlook.periods / 4, 2)
        return FollowUp(math.nan, "open", enough and progress < 0.25)
    return FollowUp(came, "held" if progress > 0.5 else "passed", fading=False)
