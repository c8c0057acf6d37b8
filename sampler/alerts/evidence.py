"""How strongly the latest errors differ from the earlier ones, judged by their ranks alone.

If nothing has changed, every order of the errors is as likely as any other, whatever their law. So
a test of ranks raises no more false alarms on skewed, spiky or fat-tailed data than on normal data,
and one wild value counts for no more than a record. Each `Kind` of change gets a Bayes factor, for
each onset that it may have had: how many times likelier it makes the ranks than no change does.

- `level`: each rank is turned into the normal quantile at that place, its score, and the scores
  since the onset are tested for a new mean. The prior on that mean is standard normal.
- `wider`: the largest errors are taken from the top down. With no change, the next one comes from
  after the onset at its fair odds: the errors left after, to those left before. With a change, the
  odds are `_WIDER` times that. The factor is averaged over how far down to go, so it sees a few
  rare spikes as well as a general rise. One value is only a surprise, so the largest error since
  the onset gets a fixed credit, whatever its rank.
- `narrower`: the same, with the odds lowered and no such credit.

The sum of the factors over onsets, times the chance of a change in any one period, is the odds that
one has happened.
"""

import functools
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from sampler.alerts.residuals import Fit
from sampler.kernels.jit import helper, kernel
from sampler.results import Measure
from sampler.series import Floats, Integers

Kind = Literal["level", "wider", "narrower"]
KINDS: tuple[Kind, ...] = ("level", "wider", "narrower")
LEAST_VALUES = 3
"""One value is an outlier, and two may be an outlier and its rebound."""

# The odds ratio, and the share of the errors that is read. A tripled deviation puts some 30 times
# the fair odds on the top few errors.
_WIDER = 30.0, 0.2
_NARROWER = 1 / 20, 0.7
# The lags may take up a step, but the test's allowance for that is only trusted so far.
_LEAST_INFORMATION = 0.25
_TOWERING = 2.0


class Evidence(NamedTuple):
    """For each of `KINDS`: the summed Bayes factor, and how many values the likeliest onset has."""

    factors: Floats
    lengths: Integers


def weigh(fit: Fit, longest: int, settled: int) -> Evidence:
    """Consider onsets that leave from `LEAST_VALUES` to `longest` values after them.

    Only the last `settled` errors are taken to have had one spread.
    """
    count = len(fit.errors)
    lengths = np.arange(LEAST_VALUES, longest + 1)
    factors = np.empty((len(KINDS), len(lengths)))

    scores = np.empty(count)
    scores[np.argsort(fit.errors)] = _normal_scores(count)
    totals = np.cumsum(scores[::-1])[lengths - 1]
    taken_up = (np.cumsum(fit.leverage[::-1], axis=0)[lengths - 1] ** 2).sum(axis=1)
    plain = lengths * (count - lengths) / count
    information = np.maximum(plain - taken_up, _LEAST_INFORMATION * plain)
    logs = 0.5 * (totals**2 / (1 + information) - np.log1p(information))
    factors[0] = np.exp(np.minimum(logs, 300))

    ages = settled - np.argsort(-np.abs(fit.errors[-settled:]))
    _spread_factors(ages, lengths, _WIDER, 1, factors[1])
    _spread_factors(ages, lengths, _NARROWER, 0, factors[2])
    return Evidence(factors.sum(axis=1), lengths[factors.argmax(axis=1)])


def changed_stretch(kind: Kind, errors: Floats) -> Floats:
    """The errors since the ranks' onset, dated again by their size; none if it is too soon to say.

    Ranks cannot tell a large error from a huge one, so they date a large change too early. The
    onset is moved up to where a normal likelihood puts it, with the largest error cut down to the
    second. A last error that towers over the others may be an outlier or the start of something
    else, and the next will tell.
    """
    if kind == "narrower":
        return errors
    sizes = np.abs(errors)
    if sizes[-1] > _TOWERING * sizes[:-1].max():
        return errors[:0]
    second = np.sort(sizes)[-2]
    backwards, counts = np.clip(errors[::-1], -second, second), np.arange(1, len(errors) + 1)
    gains = np.cumsum(backwards) ** 2 / counts
    if kind == "wider":
        variances = np.maximum(np.cumsum(backwards**2) / counts, 1)
        gains = np.maximum(gains, counts * (variances - 1 - np.log(variances)))
    return errors[-1 - int(gains.argmax()) :]


def measures(kind: Kind, errors: Floats) -> tuple[Measure, ...]:
    """What a claim may be about, the most fitting first.

    A large step also makes the errors wider, but then their mean is most of their size.
    """
    if kind != "wider":
        return ("level",) if kind == "level" else ("move",)
    return ("level", "move") if errors.mean() ** 2 > errors.var() else ("move",)


# Room for every count of a daily series, whose ranks span up to some 1,100 values.
@functools.lru_cache(maxsize=2048)
def _normal_scores(count: int) -> Floats:
    # Importing scipy for this would take longer than filtering a short series.
    quantile = NormalDist().inv_cdf
    scores: Floats = np.array([quantile((rank + 0.5) / count) for rank in range(count)])
    scores /= scores.std()
    return scores


@helper
def _partial_likelihood(
    ages: Integers, length: int, alternative: tuple[float, float], left_out: int
) -> float:
    """`ages` lists the errors from the largest down, with 1 for the latest."""
    odds, share = alternative
    later, earlier = length - left_out, len(ages) - length
    # Whatever its rank, the error left out is credited as the largest of all. So it cannot sway the
    # result, and a short stretch does not lose a third of its evidence.
    ratio = odds * len(ages) / (odds * length + earlier) if left_out else 1.0
    total, steps = 0.0, 0
    for age in ages[: max(int(share * len(ages)), LEAST_VALUES + 1)]:
        is_later = age <= length
        if is_later and left_out:
            left_out -= 1
            continue
        ratio *= (odds if is_later else 1.0) * (later + earlier) / (odds * later + earlier)
        later, earlier = later - is_later, earlier - (not is_later)
        total, steps = total + ratio, steps + 1
    return min(total / steps, 1e130)


@kernel
def _spread_factors(
    ages: Integers, lengths: Integers, alternative: tuple[float, float], left_out: int, out: Floats
) -> None:
    for onset in range(len(lengths)):
        out[onset] = _partial_likelihood(ages, lengths[onset], alternative, left_out)
