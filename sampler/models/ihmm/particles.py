"""What a particle of the infinite model holds, and what is fixed for all of them.

A particle holds a path, the shares of the regimes on it, its hyperparameters and its base measure.
Transition rows and regressions are integrated out, which leaves counts and statistics.

The unseen regimes are all alike until one is visited, so one slot stands for them, with the rest of
the stick as its share. When a path enters it, `break_stick` splits off the new regime's share. That
is how a finite array holds an infinite model without truncating it.
"""

from typing import NamedTuple

import numpy as np

from sampler.kernels.jit import helper, inlined
from sampler.kernels.lanes import WIDTH, aligned_zeros
from sampler.kernels.regression import entry_count, factorise
from sampler.kernels.spells import Counts, Paths, empty_paths
from sampler.kernels.streams import Stream, beta
from sampler.series import Floats

CONCENTRATION, STICKINESS, NOVELTY, ERROR_DOF = range(4)


class BasePrior(NamedTuple):
    """Song's prior on the base measure.

    H ~ Wishart(diag(1 / spread), precision_dof), m | H ~ N(mean, mean_variance H^-1),
    scale ~ Gamma(scale_shape, scale_rate), and dof is exponential with mean `dof_mean`.
    """

    mean: Floats
    spread: Floats
    precision_dof: float
    mean_variance: float
    scale_shape: float
    scale_rate: float
    dof_mean: float


class Priors(NamedTuple):
    """A row of `transitions` is a prior's two parameters, or (value, 0) for a fixed one.

    `limit` is L, or 0 for none. `error_dofs` are the choices of `tails`, or the one that is fixed.
    """

    transitions: Floats
    error_dofs: Floats
    limit: int
    learns_base: bool
    base: BasePrior


class Particles(NamedTuple):
    """A row for each particle. Regimes are numbered in order of appearance.

    The slot after the `seen` regimes stands for all the unseen ones: it has the rest of the
    `shares` and no data. Later slots are zero. `factors` holds the regimes' posteriors. Their
    statistics are those of the latest move: `frozen` for the periods that only a whole-history
    move redraws, and `recent` for the others.
    """

    paths: Paths
    seen: Counts
    shares: Floats
    transitions: Counts
    frozen: Floats
    recent: Floats
    factors: Floats
    base: Floats
    hyper: Floats


def empty_particles(count: int, size: int, regimes: int, spells: int) -> Particles:
    entries = entry_count(size)
    return Particles(
        paths=empty_paths(count, spells),
        seen=np.zeros(count, np.int32),
        shares=np.zeros((count, regimes)),
        transitions=np.zeros((count, regimes, regimes), np.int32),
        frozen=aligned_zeros(count, entries, regimes),
        recent=aligned_zeros(count, entries, regimes),
        factors=aligned_zeros(count, entries, regimes),
        base=np.zeros((count, entries)),
        hyper=np.zeros((count, ERROR_DOF + 1)),
    )


@inlined
def update_posteriors(state: Particles, particle: int, size: int, first: int, last: int) -> None:
    """Bring the posteriors of the slots from `first` to `last` up to date."""
    for block in range(first - first % WIDTH, last + 1, WIDTH):
        frozen, recent = state.frozen[particle], state.recent[particle]
        factorise(state.base[particle], frozen, recent, size, block, state.factors[particle])


@helper
def break_stick(stream: Stream, shares: Floats, atom: int, novelty: float, limit: int) -> None:
    """Give `atom` a size-biased part of the rest, which it holds, and pass on what is left."""
    each = novelty / limit if limit else 0.0
    others = each * (limit - atom - 1) if limit else novelty
    taken, left = beta(stream, 1 + each, others)
    shares[atom + 1] = shares[atom] * left
    shares[atom] *= taken


@helper
def transition_chances(
    transitions: Counts, shares: Floats, hyper: Floats, seen: int, current: int, out: Floats
) -> float:
    """Fill `out[: seen + 1]` with the next regime's weights, and return their sum."""
    if current < 0:
        out[0] = 1.0
        return 1.0
    total: float = hyper[CONCENTRATION]
    spread = hyper[CONCENTRATION] * (1 - hyper[STICKINESS])
    for regime in range(seen + 1):
        total += transitions[current, regime]
        out[regime] = transitions[current, regime] + spread * shares[regime]
    out[current] += hyper[CONCENTRATION] * hyper[STICKINESS]
    return total
