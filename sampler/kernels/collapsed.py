"""Bayes' rule for one new value, over regimes whose parameters are integrated out, or collapsed.

Before the value, a particle gives each regime k a chance, from its model's transitions. Each regime
also has a Student t forecast, from `regression`. Then

    q_k = chance_k * (the density of the value under regime k's forecast)

The sum of the q is how well the particle foresaw the value, and multiplies its weight. Divided by
that sum, they are the probabilities of the regimes given the value.

Student errors have no such closed form until the period's multiplier w is known. So w is drawn
first, from a proposal that has seen the value, and the weight is corrected by the ratio of w's
prior to that proposal.

With a rounding floor there are two sums. LOG_WEIGHT counts the floor, as the posterior does, and
LOG_SCORE is the plain density, which is published.
"""

import math

from sampler.kernels import lanes
from sampler.kernels.jit import inlined
from sampler.kernels.lanes import WIDTH, load, store
from sampler.kernels.regression import (
    DOF,
    ERROR,
    LEVERAGE,
    LOG_DENSITY,
    LOG_LIKELIHOOD,
    SCALE,
    Design,
    score,
)
from sampler.kernels.streams import Stream, categorical, large_gamma, uniform
from sampler.kernels.student import tail
from sampler.kernels.weights import FORECAST_MEAN, LOG_SCORE, LOG_WEIGHT, PIT
from sampler.series import Floats


@inlined
def _propose_weight(stream: Stream, dof: float, square: float) -> tuple[float, float]:
    """Draw 1 / w for Student errors, and return it with the log of its importance ratio.

    The proposal mixes its posterior after an error of `square` variances with its prior, which
    serves the other regimes and bounds the ratio.
    """
    from_prior = 0.05 + 0.45 * square / (square + 16)
    shape, rate = 0.5 * dof, 0.5 * dof
    if uniform(stream) > from_prior:
        shape, rate = shape + 0.5, rate + 0.5 * square
    weight = large_gamma(stream, shape) / rate
    log_odds = math.lgamma(0.5 * dof) - math.lgamma(0.5 * dof + 0.5) - 0.5 * square * weight
    log_odds += 0.5 * dof * math.log(1 + square / dof) + 0.5 * math.log(
        0.5 * (dof + square) * weight
    )
    if log_odds > 40:
        return weight, -math.log(1 - from_prior) - log_odds
    return weight, -math.log(from_prior + (1 - from_prior) * math.exp(log_odds))


@inlined
def _below(prediction: Floats, regime: int, multiplier: float, ratio: float) -> float:
    """The chance of a smaller value. `ratio` weighs the tail, so that small ones stay accurate."""
    error = prediction[ERROR, regime]
    width = prediction[SCALE, regime] * (multiplier + prediction[LEVERAGE, regime])
    beyond = ratio * tail(error * error / width, prediction[DOF, regime])
    return beyond if error < 0 else 1 - beyond


@inlined
def _mix(prediction: Floats, row: int, chances: Floats, count: int) -> float:
    """Turn a row of logs into posterior probabilities, and return the log of their mixture."""
    top = -1e300
    for regime in range(count):
        if chances[regime] > 0:
            top = max(top, prediction[row, regime])
    for block in range(0, count, WIDTH):
        relative = 0.0 - lanes.maximum(top - load(prediction, (row, block)), 0.0)
        store(prediction, (row, block), lanes.exp(relative) * load(chances, (block,)))
    total = 0.0
    for regime in range(count):
        total += prediction[row, regime]
    for block in range(0, count, WIDTH):
        store(prediction, (row, block), load(prediction, (row, block)) / total)
    return top + math.log(total)


@inlined
def absorb(
    stream: Stream,
    design: Design,
    period: int,
    prediction: Floats,
    chances: Floats,
    count: int,
    current: int,
    out: Floats,
) -> float:
    """Turn the `chances` of each regime into probabilities given the period's value.

    `prediction` comes from `predict`, `current` is the likeliest regime beforehand, and `out` is
    the particle's row of `Step.table`. Returns the value's 1 / w, which is zero if it is missing.
    """
    mean = design.rows[period, design.size]
    for regime in range(count):
        mean -= chances[regime] * prediction[ERROR, regime]
    out[FORECAST_MEAN] = mean
    weight: float = design.precision[period]
    if weight == 0:
        return 0.0

    log_ratio = 0.0
    if design.error_dof > 0:
        variance = prediction[SCALE, current] / prediction[DOF, current]
        variance *= 1 / weight + prediction[LEVERAGE, current]
        square = (prediction[ERROR, current] * prediction[ERROR, current]) / variance
        latent, log_ratio = _propose_weight(stream, design.error_dof, square)
        weight *= latent
    score(prediction, count, 1 / weight, design.floors[period])
    out[LOG_SCORE] = log_ratio + _mix(prediction, LOG_DENSITY, chances, count)
    out[LOG_WEIGHT] = log_ratio + _mix(prediction, LOG_LIKELIHOOD, chances, count)

    # Distribution functions are dear, so one drawn regime stands in for all but the current.
    ratio, staying = math.exp(log_ratio), chances[current]
    chances[current] = 0.0
    other = categorical(stream, chances, count, 1 - staying)
    out[PIT] = staying * _below(prediction, current, 1 / weight, ratio)
    out[PIT] += (1 - staying) * _below(prediction, other, 1 / weight, ratio)
    for regime in range(count):
        chances[regime] = prediction[LOG_LIKELIHOOD, regime]
    return weight
