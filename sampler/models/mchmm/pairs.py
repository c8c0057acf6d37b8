"""The hidden chain of `mchmm`, over pairs (regimes seen, current regime), and its particles.

Regimes are numbered in order of appearance, so a transition to any unseen regime leads to the first
of them, with the summed probability of them all. Where a path can go next thus depends on how many
regimes it has seen, as well as on the current one. The pair of the two, (m_t, s_t) in Chopin and
Pelgrin's section 2.1, is a Markov chain again, and `kernels.markov` applies to it.

K regimes make K (K + 1) / 2 pairs, which are numbered (1, 0), (2, 0), (2, 1), (3, 0) and so on.
"""

from typing import NamedTuple

import numpy as np

from sampler.kernels.jit import helper, inlined
from sampler.kernels.regression import Design
from sampler.kernels.spells import Counts, Paths, spell_at
from sampler.models.finite.trellis import Trellis, clear_table, filter_states
from sampler.series import Floats


class Particles(NamedTuple):
    """A parameter vector for each particle: `parameters`, `rows`, and how many are `usable`.

    `filtered` is each pair's probability given the data so far and the path before the cloud's
    anchor, and `frozen` holds the statistics of those earlier periods. `pair` is where the
    particle's drawn path ends.
    """

    usable: Counts
    parameters: Floats
    rows: Floats
    filtered: Floats
    frozen: Floats
    pair: Counts


def regimes_of_pairs(regimes: int) -> Counts:
    return np.tril_indices(regimes)[1].astype(np.int32)


@inlined
def pair_count(regimes: int) -> int:
    return (regimes * (regimes + 1)) >> 1


@inlined
def pair_of(seen: int, regime: int) -> int:
    return pair_count(seen - 1) + regime


@helper
def pair_at(paths: Paths, particle: int, period: int) -> int:
    last, seen = spell_at(paths, particle, period), 1
    for spell in range(last + 1):
        seen = max(seen, paths.regimes[particle, spell] + 1)
    return pair_of(seen, paths.regimes[particle, last])


@helper
def link_pairs(rows: Floats, usable: int, out: Floats) -> None:
    """Fill `out` with the transition probabilities between pairs."""
    clear_table(out)
    for seen in range(1, usable + 1):
        for origin in range(seen):
            for regime in range(usable):
                target = pair_of(seen, regime) if regime < seen else pair_of(seen + 1, seen)
                out[pair_of(seen, origin), target] += rows[origin, regime]


@helper
def filter_pairs(
    work: Trellis,
    design: Design,
    paths: Paths,
    state: Particles,
    particle: int,
    begin: int,
    end: int,
) -> bool:
    """`filter_states` after `link_pairs`, given the path before `begin`."""
    pairs = pair_count(state.usable[particle])
    for pair in range(pairs):
        work.initial[pair] = pair == 0
    if begin > design.first:
        before = pair_at(paths, particle, begin - 1)
        for pair in range(pairs):
            work.initial[pair] = work.rows[before, pair]
    return filter_states(work, design, state.parameters[particle], pairs, begin, end)
