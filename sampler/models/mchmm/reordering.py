"""A Metropolis move for `mchmm` that changes the order in which its regimes appear.

A path drawn over `pairs` must meet the regimes in the order of their numbers. If the data meet
regime 2 before regime 1, the path has to pay regime 1 a brief, false visit first, and the rest of
the sweep cannot mend that.

This move proposes a path from the plain chain, where any regime may come first, and renumbers the
regimes to suit. It is accepted by comparing the old path and the new, each by its probability over
pairs divided by that under the proposal. The two chains differ only at first entries, where the
pairs sum the probabilities of all unseen regimes, so most proposals are accepted.
"""

import math

from sampler.kernels.jit import helper
from sampler.kernels.markov import backward
from sampler.kernels.regression import Design
from sampler.kernels.spells import Counts, Paths, spell_at
from sampler.kernels.streams import uniform
from sampler.models.finite.trellis import Trellis, copy_table, filter_states
from sampler.series import Floats


@helper
def _log_weight(
    work: Trellis, spells: int, usable: int, seen: int, origin: int, order: Counts
) -> float:
    """The target over the proposal for the spells in `work.drawn`, which follow regime `origin`.

    Leaves the regimes in `order` of appearance, with those that never appear shuffled.
    """
    for regime in range(usable):
        order[regime] = regime
    log_weight = 0.0
    for spell in range(spells - 1, -1, -1):
        regime, pooled, found = work.drawn[spell, 1], 0.0, -1
        for place in range(seen, usable):
            pooled += work.rows[max(origin, 0), order[place]]
            if order[place] == regime:
                found = place
        if found >= 0:
            log_weight += math.log(pooled / work.rows[origin, regime]) if origin >= 0 else 0.0
            order[found], order[seen] = order[seen], regime
            seen += 1
        origin = regime
    for place in range(seen, usable):
        other = place + int(uniform(work.stream) * (usable - place))
        order[place], order[other] = order[other], order[place]
    return log_weight + math.lgamma(usable - seen + 1.0)


@helper
def propose_order(
    work: Trellis,
    design: Design,
    paths: Paths,
    particle: int,
    parameters: Floats,
    rows: Floats,
    usable: int,
    begin: int,
    end: int,
    order: Counts,
) -> bool:
    """Whether to take the new `order`. The path from `begin` must then be drawn again.

    The states of `work` are plain regimes.
    """
    before, seen = spell_at(paths, particle, begin - 1), 0
    for spell in range(before + 1):
        seen = max(seen, paths.regimes[particle, spell] + 1)
    if usable - seen < 2:
        return False
    origin = paths.regimes[particle, before] if seen else -1
    copy_table(rows, work.rows)
    for regime in range(usable):
        work.initial[regime] = rows[origin, regime] if seen else 1.0
    if not filter_states(work, design, parameters, usable, begin, end):
        return False

    spells = paths.spells[particle] - before - 1
    for spell in range(spells):
        work.drawn[spell, 1] = paths.regimes[particle, before + spells - spell]
    old = _log_weight(work, spells, usable, seen, origin, order)
    spells = backward(
        work.stream, work.rows, usable, end - begin, work.evidence, work.filtered, work.drawn
    )
    new = _log_weight(work, spells, usable, seen, origin, order)
    return math.log(uniform(work.stream)) < new - old


@helper
def renumber(order: Counts, usable: int, parameters: Floats, rows: Floats, spare: Floats) -> None:
    copy_table(parameters, spare)
    for regime in range(usable):
        for term in range(parameters.shape[1]):
            parameters[regime, term] = spare[order[regime], term]
    copy_table(rows, spare)
    for origin in range(usable):
        for regime in range(usable):
            rows[origin, regime] = spare[order[origin], order[regime]]
