"""The prior of `mchmm`, which keeps regimes apart (Chopin and Pelgrin, section 2.2).

The number of usable regimes is uniform. Their rows are Dirichlet, with 3 (usable - 1) on the
diagonal and 1 elsewhere, so a regime is expected to stay three times in four.

Two regimes that are nearly alike fit as well as one, and would inflate the count. So the
regressions come from the base measure times a factor for every two of them, usable or not:

    1 - exp(-(distance / repulsion)^power)

It is near zero for two that are alike, and near one otherwise. This is their discriminating factor,
with Delta, delta and nu for our three names. It is at most one, so the first particles can be drawn
from the base measure and accepted with that probability.
"""

import math
from typing import NamedTuple

from sampler.kernels.jit import helper, kernel
from sampler.kernels.regression import draw_parameters, factorise
from sampler.kernels.streams import Stream, dirichlet, open_stream, uniform
from sampler.models.finite.trellis import clear_table
from sampler.models.mchmm.pairs import Particles
from sampler.series import Floats

DIAGONAL = 3.0
MOST_TRIES = 20_000
"""The rejection sampler gives up when it needs this many tries for each particle."""


class Prior(NamedTuple):
    """`base` is packed, and `moments` is E[xx']. A `repulsion` of zero is none."""

    base: Floats
    moments: Floats
    repulsion: float
    power: float


@helper
def attraction(prior: Prior, own: Floats, parameters: Floats, count: int, skipped: int) -> float:
    """Minus the log of the factors between `own` and the first `count` regimes but `skipped`."""
    size, total = len(prior.moments), 0.0
    for regime in range(count if prior.repulsion > 0 else 0):
        if regime == skipped:
            continue
        other, square = parameters[regime], 0.0
        for row in range(size):
            for column in range(size):
                gaps = (own[row] - other[row]) * (own[column] - other[column])
                square += prior.moments[row, column] * gaps
        # Twice the symmetric Kullback-Leibler divergence, averaged over x.
        distance = own[size] / other[size] + other[size] / own[size] - 2
        distance += square * (1 / own[size] + 1 / other[size])
        exponent = math.pow(max(distance, 0.0) / prior.repulsion, prior.power)
        total -= math.log(max(-math.expm1(-exponent), 1e-300))
    return total


@helper
def draw_rows(stream: Stream, counts: Floats, usable: int, shapes: Floats, rows: Floats) -> None:
    clear_table(rows)
    for origin in range(usable):
        for regime in range(usable):
            shapes[regime] = counts[origin, regime] + 1
        if usable > 1:
            shapes[origin] += DIAGONAL * (usable - 1) - 1
        dirichlet(stream, shapes, usable, rows[origin])


@kernel
def start(
    state: Particles,
    prior: Prior,
    key: int,
    stream: Stream,
    factors: Floats,
    no_counts: Floats,
    shapes: Floats,
) -> bool:
    """Draw zeroed particles from the prior by rejection. False if that is hopeless."""
    regimes, size, tries = state.rows.shape[1], len(prior.moments), 0
    factorise(prior.base, state.frozen[0], state.frozen[0], size, 0, factors)
    for particle in range(len(state.usable)):
        open_stream(stream, key, particle)
        parameters, regime = state.parameters[particle], 0
        while regime < regimes:
            draw_parameters(stream, factors, 0, size, parameters[regime])
            against = attraction(prior, parameters[regime], parameters, regime, regime)
            if against <= -math.log(uniform(stream)):
                regime += 1
                continue
            regime, tries = 0, tries + 1
            if tries > MOST_TRIES * (particle + 20):
                return False
        usable = 1 + int(uniform(stream) * regimes)
        state.usable[particle], state.filtered[particle, 0] = usable, 1.0
        draw_rows(stream, no_counts, usable, shapes, state.rows[particle])
    return True
