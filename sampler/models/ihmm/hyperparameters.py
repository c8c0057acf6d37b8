"""Concentration, stickiness, novelty and the shares, given the transition counts.

With a row integrated out, each transition from regime j either copies an earlier one from j, or is
a fresh draw from (1 - r) g + r delta_j. Only fresh draws say anything about g and r, and their
number is what says something about c. So we first draw which were fresh.

The papers tell this as a restaurant for each j. A transition is a customer, a fresh draw opens a
table, and a copy joins one. A table is `overridden` if stickiness chose its regime, and `kept` if
the shares did. Given the tables,

- the concentration c is gamma, after two auxiliary draws for each restaurant;
- the stickiness r is beta, from the numbers overridden and kept;
- novelty is gamma in the same way as c, from how many regimes the kept tables have;
- the shares g are Dirichlet, from each regime's kept tables, with novelty for the unseen.

These are Jochmann's (2010) steps 4, 8 and 5, with the corrections in docs/papers.md. The shares
come last because novelty is drawn with them integrated out.
"""

import math

from sampler.kernels.jit import helper, inlined
from sampler.kernels.spells import Counts
from sampler.kernels.streams import Stream, beta, dirichlet, gamma, uniform
from sampler.models.ihmm.particles import CONCENTRATION, NOVELTY, STICKINESS
from sampler.series import Floats


@helper
def count_tables(stream: Stream, customers: int, mass: float, part: float) -> int:
    """How many customers open a table, when the i-th does so with chance part / (mass + i)."""
    tables = seated = 0
    while seated < customers and 8 * part > mass + seated:
        tables += uniform(stream) * (mass + seated) < part
        seated += 1
    # The chances only fall, so skip ahead at the present one and thin: the cost is logarithmic.
    while seated < customers and part > 0:
        bound = mass + seated
        skipped = math.log(uniform(stream)) / math.log1p(-part / bound)
        if not skipped < customers - seated:
            break
        seated += int(skipped)
        tables += uniform(stream) * (mass + seated) < bound
        seated += 1
    return tables


@helper
def _seat(stream: Stream, customers: int, mass: float) -> int:
    """The number of tables in a Chinese restaurant. The first customer opens one at any mass."""
    return 1 + count_tables(stream, customers - 1, mass + 1, mass) if customers else 0


@helper
def _auxiliaries(stream: Stream, customers: int, mass: float) -> tuple[float, float]:
    """What one restaurant adds to the shape and the rate of its mass's gamma: Jochmann's 8(i)."""
    if customers == 0:
        return 0.0, 0.0
    fewer = uniform(stream) * (customers + mass) < customers
    return -1.0 if fewer else 0.0, -math.log(beta(stream, mass + 1, float(customers))[0])


@inlined
def draw_from_prior(stream: Stream, priors: Floats, hyper: Floats) -> None:
    for which in range(3):
        first, second = priors[which, 0], priors[which, 1]
        if second == 0:
            hyper[which] = first
        elif which == STICKINESS:
            hyper[which] = beta(stream, first, second)[0]
        else:
            hyper[which] = gamma(stream, first) / second


@helper
def draw_hyperparameters(
    stream: Stream,
    priors: Floats,
    limit: int,
    transitions: Counts,
    seen: int,
    tables: Floats,
    hyper: Floats,
    shares: Floats,
) -> None:
    """Redraw `hyper` and `shares`. `tables` is work space."""
    concentration, stickiness, novelty = hyper[CONCENTRATION], hyper[STICKINESS], hyper[NOVELTY]
    needs_overrides = priors[CONCENTRATION, 1] > 0 or priors[STICKINESS, 1] > 0
    kept = overridden = 0
    for regime in range(seen):
        share = concentration * (1 - stickiness) * shares[regime]
        stays, mass = int(transitions[regime, regime]), share + concentration * stickiness
        count = 0
        if needs_overrides:
            for _ in range(_seat(stream, stays, mass)):
                override = uniform(stream) * mass > share
                overridden += override
                count += not override
        else:
            count = count_tables(stream, stays, mass, share)
        for origin in range(seen):
            if origin != regime and transitions[origin, regime]:
                count += _seat(stream, int(transitions[origin, regime]), share)
        kept += count
        # The first period's regime is drawn from the shares, and so counts as a table.
        tables[regime] = count + (regime == 0)

    if priors[CONCENTRATION, 1] > 0:
        shape, rate = priors[CONCENTRATION, 0] + kept + overridden, priors[CONCENTRATION, 1]
        for origin in range(seen):
            customers = 0
            for regime in range(seen):
                customers += transitions[origin, regime]
            more_shape, more_rate = _auxiliaries(stream, customers, concentration)
            shape, rate = shape + more_shape, rate + more_rate
        hyper[CONCENTRATION] = gamma(stream, shape) / rate
    if priors[STICKINESS, 1] > 0:
        first, second = priors[STICKINESS, 0] + overridden, priors[STICKINESS, 1] + kept
        hyper[STICKINESS] = beta(stream, first, second)[0]
    if priors[NOVELTY, 1] > 0:
        more_shape, more_rate = _auxiliaries(stream, kept + 1, novelty)
        for regime in range(seen):
            more_shape += _seat(stream, int(tables[regime]), novelty / limit) if limit else 1
        novelty = gamma(stream, priors[NOVELTY, 0] + more_shape) / (priors[NOVELTY, 1] + more_rate)
        hyper[NOVELTY] = novelty

    each = novelty / limit if limit else 0.0
    for regime in range(seen):
        tables[regime] += each
    tables[seen] = each * (limit - seen) if limit else novelty
    dirichlet(stream, tables, seen + 1, shares)
