"""What the particles say about one new period, and their weights after it.

The particles stand for the posterior, each in proportion to its weight. By Bayes' rule, a new value
multiplies each weight by the density that its particle gave to that value. What describes the
forecast, such as its score, is averaged with the weights from before the value. What follows from
the value, such as the probability of a change, is averaged with those after.

In time a few particles hold nearly all the weight. The effective sample size, ESS, is one over the
sum of the squared weights: roughly how many still count. Resampling then copies each particle in
proportion to its weight. `systematic` lays the weights end to end and picks at even intervals,
which adds less noise than independent picks.
"""

import math
from typing import NamedTuple

import numpy as np

from sampler.kernels.jit import kernel
from sampler.series import Floats, Integers

# The columns of `Step.table` and of `reweigh`'s summary, which adds ESS.
LOG_WEIGHT, LOG_SCORE, PIT, FORECAST_MEAN, P_CHANGE, P_NEW, ESS = range(7)


class Step(NamedTuple):
    """A row for each particle, in scaled units.

    In `table`, LOG_SCORE, PIT and FORECAST_MEAN describe the particle's forecast of the value,
    LOG_WEIGHT multiplies its weight, and P_CHANGE and P_NEW follow the value. Without a value the
    logs are zero. `counts[particle, k]` is the probability of k regimes so far, and `parameters`
    is a draw of the current regime's.
    """

    table: Floats
    counts: Floats
    parameters: Floats


def empty_step(particles: int, most_regimes: int, size: int) -> Step:
    return Step(
        np.zeros((particles, ESS)),
        np.zeros((particles, most_regimes + 1)),
        np.empty((particles, size + 1)),
    )


@kernel
def reweigh(step: Step, weights: Floats, summary: Floats, counts: Floats) -> None:
    """Update the normalised `weights`, and add the particles' averages to the zeroed outputs."""
    table = step.table
    top_weight = top_score = -np.inf
    for particle in range(len(weights)):
        if weights[particle] > 0:
            top_weight = max(top_weight, table[particle, LOG_WEIGHT])
            top_score = max(top_score, table[particle, LOG_SCORE])
    total = density = below = mean = 0.0
    for particle in range(len(weights)):
        before = weights[particle]
        if before > 0:
            density += before * math.exp(table[particle, LOG_SCORE] - top_score)
            below += before * table[particle, PIT]
            mean += before * table[particle, FORECAST_MEAN]
            weights[particle] = before * math.exp(table[particle, LOG_WEIGHT] - top_weight)
            total += weights[particle]
    change = new = squares = 0.0
    for particle in range(len(weights)):
        after = weights[particle] / total
        weights[particle] = after
        squares += after * after
        change += after * table[particle, P_CHANGE]
        new += after * table[particle, P_NEW]
        for regimes in range(len(counts)):
            counts[regimes] += after * step.counts[particle, regimes]
    summary[LOG_WEIGHT] = top_weight + math.log(total)
    summary[LOG_SCORE] = top_score + math.log(density)
    summary[PIT] = min(max(below, 0.0), 1.0)
    summary[FORECAST_MEAN] = mean
    summary[P_CHANGE] = min(change, 1.0)
    summary[P_NEW] = min(new, 1.0)
    summary[ESS] = 1 / squares


@kernel
def systematic(weights: Floats, offset: float, picks: Integers) -> None:
    """Fill `picks` by systematic resampling, in rising order. `offset` is uniform."""
    last = len(weights) - 1
    # The weights may sum to just under one, which must not select a trailing zero.
    while last > 0 and weights[last] == 0:
        last -= 1
    particle, reached = 0, weights[0] * len(picks)
    for pick in range(len(picks)):
        while reached <= pick + offset and particle < last:
            particle += 1
            reached += weights[particle] * len(picks)
        picks[pick] = particle
