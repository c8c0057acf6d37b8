"""The move of `mchmm`: rows, their number and the regressions given the path, then a new path.

The parameters have simple conditionals once a path is given, so a sweep starts from the particle's:

1. A first entry into a regime used the summed probability of all that were unseen. Credit it to one
   of them, in proportion to its probability, and the counts are those of an ordinary chain.
2. Draw the number of usable regimes with the rows integrated out, and then the rows.
3. Propose each regime's regression from its conjugate posterior. That leaves out only the
   `repulsion` factors, so accept it on their ratio: a Metropolis step.
4. Try a `reordering` of the regimes.
5. Draw a new path over the `pairs`, and keep the forward recursion for the filter's next step.

Chopin and Pelgrin (section 2.3) call for a move, but do not spell one out.
"""

import math
from typing import NamedTuple

import numpy as np

from sampler.kernels.jit import inlined, kernel
from sampler.kernels.lanes import WIDTH, aligned_zeros, padded
from sampler.kernels.regression import Design, draw_parameters, entry_count, factorise
from sampler.kernels.spells import Counts, Paths, copy_path
from sampler.kernels.streams import Stream, categorical, open_stream, uniform
from sampler.models.finite.trellis import (
    Trellis,
    clear_table,
    copy_table,
    count_transitions,
    gather,
    redraw,
)
from sampler.models.mchmm.pairs import Particles, filter_pairs, link_pairs, pair_at, pair_count
from sampler.models.mchmm.reordering import propose_order, renumber
from sampler.models.mchmm.repulsion import DIAGONAL, Prior, attraction, draw_rows
from sampler.series import Floats, Integers


class Scratch(NamedTuple):
    """One thread's work space. `plain` is the trellis with a state for each regime."""

    plain: Trellis
    counts: Floats
    recent: Floats
    factors: Floats
    proposal: Floats
    shapes: Floats
    order: Counts
    spare: Floats


def empty_scratch(work: Trellis, regimes: int, size: int) -> Scratch:
    return Scratch(
        plain=work._replace(regime_of=np.arange(regimes, dtype=np.int32)),
        counts=aligned_zeros(regimes + 1, regimes),
        recent=aligned_zeros(entry_count(size), padded(regimes)),
        factors=aligned_zeros(entry_count(size), padded(regimes)),
        proposal=aligned_zeros(size + 1),
        shapes=aligned_zeros(regimes),
        order=aligned_zeros(regimes, dtype=np.int32),
        spare=aligned_zeros(regimes, max(regimes, size + 1)),
    )


@inlined
def _assign_first_entries(
    stream: Stream, paths: Paths, particle: int, rows: Floats, counts: Floats
) -> int:
    """Count each first entry under one of the columns unseen then. Returns the columns in use."""
    regimes, seen, used = len(rows), 1, 1
    for spell in range(1, paths.spells[particle]):
        if paths.regimes[particle, spell] == seen:
            origin, total = paths.regimes[particle, spell - 1], 0.0
            for regime in range(seen, regimes):
                total += rows[origin, regime]
            column = seen + categorical(stream, rows[origin][seen:], regimes - seen, total)
            counts[origin, seen] -= 1
            counts[origin, column] += 1
            seen, used = seen + 1, max(used, column + 1)
    return used


@inlined
def _draw_usable(stream: Stream, counts: Floats, least: int, odds: Floats) -> int:
    """Draw the number of usable regimes, with the rows integrated out."""
    regimes, top = counts.shape[1], -math.inf
    for usable in range(least, regimes + 1):
        diagonal, log_odds = DIAGONAL * (usable - 1), 0.0
        for origin in range(least if usable > 1 else 0):
            whole, steps = diagonal + usable - 1, 0.0
            for regime in range(regimes):
                steps += counts[origin, regime]
            log_odds += math.lgamma(whole) - math.lgamma(whole + steps)
            log_odds += math.lgamma(diagonal + counts[origin, origin]) - math.lgamma(diagonal)
        odds[usable - least], top = log_odds, max(top, log_odds)
    total = 0.0
    for choice in range(regimes + 1 - least):
        odds[choice] = math.exp(odds[choice] - top)
        total += odds[choice]
    return least + categorical(stream, odds, regimes + 1 - least, total)


@inlined
def _draw_regressions(
    stream: Stream, prior: Prior, frozen: Floats, scratch: Scratch, parameters: Floats
) -> None:
    """Propose each regime from its conjugate posterior, and accept on the repulsion factors."""
    regimes, size, proposal = len(parameters), len(prior.moments), scratch.proposal
    for block in range(0, regimes, WIDTH):
        factorise(prior.base, frozen, scratch.recent, size, block, scratch.factors)
    for regime in range(regimes):
        draw_parameters(stream, scratch.factors, regime, size, proposal)
        log_ratio = attraction(prior, parameters[regime], parameters, regimes, regime)
        log_ratio -= attraction(prior, proposal, parameters, regimes, regime)
        if math.log(uniform(stream)) < log_ratio:
            for term in range(size + 1):
                parameters[regime, term] = proposal[term]


@inlined
def _draw_path(
    work: Trellis,
    design: Design,
    paths: Paths,
    state: Particles,
    particle: int,
    begin: int,
    end: int,
) -> bool:
    """Also leaves the recursion where the filter's next step takes it up."""
    usable, filtered = int(state.usable[particle]), state.filtered[particle]
    link_pairs(state.rows[particle], usable, work.rows)
    for pair in range(len(filtered)):
        filtered[pair] = 0.0
    if filter_pairs(work, design, paths, state, particle, begin, end):
        latest, total = work.filtered[end - begin - 1], 0.0
        for pair in range(pair_count(usable)):
            total += latest[pair]
        for pair in range(pair_count(usable)):
            filtered[pair] = latest[pair] / total
        if not redraw(work, pair_count(usable), begin, end, paths, particle):
            return False
    else:
        filtered[pair_at(paths, particle, end - 1)] = 1.0
    state.pair[particle] = pair_at(paths, particle, end - 1)
    return True


@kernel
def run_sweeps(
    old_paths: Paths,
    old: Particles,
    ancestors: Integers,
    paths: Paths,
    state: Particles,
    slots: Integers,
    prior: Prior,
    design: Design,
    span: tuple[int, int, int],
    sweeps: int,
    key: int,
    work: Trellis,
    scratch: Scratch,
) -> bool:
    """Fill each of the `slots` in turn with its ancestor, swept. False if a path lacks room.

    `span` is the ancestors' anchor, then the move's begin and end.
    """
    anchor, begin, end = span
    stream, counts, order = work.stream, scratch.counts, scratch.order
    for turn in range(len(slots)):
        particle, ancestor = slots[turn], ancestors[turn]
        open_stream(stream, key, particle)
        parameters, rows = state.parameters[particle], state.rows[particle]
        frozen = state.frozen[particle]
        copy_path(old_paths, ancestor, paths, particle)
        copy_table(old.parameters[ancestor], parameters)
        copy_table(old.rows[ancestor], rows)
        copy_table(old.frozen[ancestor], frozen)
        if begin == design.first:
            clear_table(frozen)
        gather(work, design, parameters, paths, particle, anchor, begin, frozen)
        for _ in range(sweeps):
            count_transitions(paths, particle, end, counts)
            least = _assign_first_entries(stream, paths, particle, rows, counts)
            usable = _draw_usable(stream, counts, least, scratch.shapes)
            state.usable[particle] = usable
            draw_rows(stream, counts, usable, scratch.shapes, rows)
            clear_table(scratch.recent)
            gather(work, design, parameters, paths, particle, begin, end, scratch.recent)
            _draw_regressions(stream, prior, frozen, scratch, parameters)
            if propose_order(
                scratch.plain, design, paths, particle, parameters, rows, usable, begin, end, order
            ):
                renumber(order, usable, parameters, rows, scratch.spare)
            if not _draw_path(work, design, paths, state, particle, begin, end):
                return False
    return True
