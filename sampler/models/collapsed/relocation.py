"""A Gibbs move for `structural-break` that adds, removes or relocates one break, anywhere.

Drawing the path given the parameters only nudges breaks, and adds regimes at the end. So once all
regimes are used, a minor early break could never give way to a major late one. Here each break
that may yet occur has a slot, which is vacant or holds a period. One slot is drawn again from its
exact conditional, with the regressions and the stay probability integrated out.
"""

import math
from typing import NamedTuple

from sampler.kernels import lanes
from sampler.kernels.jit import helper
from sampler.kernels.lanes import WIDTH, aligned_zeros, fma, load, padded, store
from sampler.kernels.regression import Design, factorise, row_start
from sampler.kernels.spells import Paths, spell_at, spell_end
from sampler.kernels.streams import Stream, categorical, large_gamma, uniform
from sampler.models.collapsed.chain import BREAK_SHAPE, STAY_SHAPE, Chain
from sampler.models.finite.futures import fitted
from sampler.series import Floats


class Splits(NamedTuple):
    """One thread's work space.

    `design` is the data given the errors' multipliers, which makes them normal. `running` holds
    packed statistics, and `tile` eight successive values of them. `before` and `after` get the log
    evidence of each side of a split, and `odds` has an entry for each period and one for no break.
    """

    design: Design
    base: Floats
    running: Floats
    tile: Floats
    blank: Floats
    factors: Floats
    before: Floats
    after: Floats
    odds: Floats


def empty_splits(design: Design, chain: Chain, periods: int) -> Splits:
    if chain.left_to_right and design.error_dof:
        design = design._replace(precision=aligned_zeros(len(design.precision)), error_dof=0.0)
    entries = len(chain.bases)
    tile, blank, factors = (aligned_zeros(entries, WIDTH) for _ in range(3))
    before, after, odds = (aligned_zeros(padded(periods + 1)) for _ in range(3))
    base, running = chain.bases[:, 0].copy(), aligned_zeros(entries)
    return Splits(design, base, running, tile, blank, factors, before, after, odds)


@helper
def draw_precisions(
    stream: Stream,
    design: Design,
    parameters: Floats,
    paths: Paths,
    particle: int,
    begin: int,
    end: int,
    out: Floats,
) -> None:
    """Draw each period's 1 / w under Student errors."""
    size, dof = design.size, design.error_dof
    for spell in range(spell_at(paths, particle, begin), paths.spells[particle]):
        own = parameters[spell]
        first = max(paths.starts[particle, spell], begin)
        for period in range(first, spell_end(paths, particle, spell, end)):
            error = design.rows[period, size] - fitted(own, design.rows[period])
            square = design.precision[period] * (error * error + design.floors[period]) / own[size]
            latent = 2 * large_gamma(stream, 0.5 * (dof + 1)) / (dof + square)
            out[period] = design.precision[period] * latent


@helper
def _accumulate(
    work: Splits, chain: Chain, origin: int, second: int, count: int, out: Floats
) -> None:
    """Fill `out[n]` with the log evidence of `running` plus n periods, up to terms that cancel.

    The periods run from `origin` through `second`, forwards or backwards.
    """
    design, running, size = work.design, work.running, work.design.size
    last = row_start(size + 1)
    for block in range(0, count + 1, WIDTH):
        for lane in range(WIDTH):
            for entry in range(last + 1):
                work.tile[entry, lane] = running[entry]
            out[block + lane] = chain.log_gammas[int(running[last])]
            period = origin + (second - origin) * (block + lane)
            if block + lane < count and design.precision[period] > 0:
                for row in range(size + 1):
                    weighted = design.precision[period] * design.rows[period, row]
                    for column in range(row + 1):
                        running[row_start(row) + column] += weighted * design.rows[period, column]
                running[last - 1] += design.precision[period] * design.floors[period]
                running[last] += 1
        factorise(work.base, work.blank, work.tile, size, 0, work.factors)
        twice = lanes.log(load(work.factors, (last - 1, 0))) * load(work.factors, (last, 0))
        for term in range(size):
            twice = twice + lanes.log(load(work.factors, (row_start(term) + term, 0)))
        store(out, (block,), fma(twice, 0.5, load(out, (block,))))


@helper
def _log_prior(breaks: int, steps: int) -> float:
    """Of a path that breaks in so many of the `steps` at which it could."""
    stays = STAY_SHAPE + steps - breaks
    leaves = BREAK_SHAPE + breaks
    return math.lgamma(stays) + math.lgamma(leaves) - math.lgamma(stays + leaves)


@helper
def _score_splits(
    work: Splits, chain: Chain, paths: Paths, particle: int, frozen: Floats, begin: int, end: int
) -> None:
    """Fill `odds[period - begin]` with the log posterior of one more break there."""
    spells, first = int(paths.spells[particle]), work.design.first
    fills_up = spells + 1 == chain.regimes
    latest = paths.starts[particle, spells - 1]
    prior = _log_prior(spells, (latest if fills_up else end - 1) - first)
    for spell in range(max(spell_at(paths, particle, begin - 1), 0), spells):
        start = paths.starts[particle, spell]
        low, high = max(start, begin), spell_end(paths, particle, spell, end)
        for entry in range(len(frozen)):
            work.running[entry] = frozen[entry, spell] if start < begin else 0.0
        _accumulate(work, chain, low, low + 1, high - low, work.before)
        for entry in range(len(frozen)):
            work.running[entry] = 0.0
        _accumulate(work, chain, high - 1, high - 2, high - low, work.after)
        whole = work.before[high - low] + work.after[0]
        for period in range(low, high):
            if fills_up and period > latest:
                prior = _log_prior(spells, period - first)
            gain = work.before[period - low] + work.after[high - period] - whole
            work.odds[period - begin] = prior + gain if period > start else -1e300


@helper
def relocate(
    stream: Stream,
    work: Splits,
    chain: Chain,
    paths: Paths,
    particle: int,
    frozen: Floats,
    begin: int,
    end: int,
) -> None:
    """Redraw one slot among the breaks from `begin` on. The path needs room for every regime."""
    starts, periods = paths.starts[particle], end - begin
    fixed = max(spell_at(paths, particle, begin - 1) + 1, 1)
    if fixed == chain.regimes:
        return
    slot = fixed + int(uniform(stream) * (chain.regimes - fixed))
    if slot < paths.spells[particle]:
        paths.spells[particle] -= 1
        for spell in range(slot, paths.spells[particle]):
            starts[spell] = starts[spell + 1]
    spells = int(paths.spells[particle])

    _score_splits(work, chain, paths, particle, frozen, begin, end)
    # A path with one break fewer can be laid out in the slots in fewer ways.
    top = _log_prior(spells - 1, end - 1 - work.design.first) + math.log(chain.regimes - spells)
    work.odds[periods] = top
    for place in range(periods):
        top = max(top, work.odds[place])
    for block in range(0, periods + 1, WIDTH):
        relative = load(work.odds, (block,)) - top
        store(work.odds, (block,), lanes.exp(relative) * lanes.exceeds(relative, -300.0))
    total = 0.0
    for place in range(periods + 1):
        total += work.odds[place]
    chosen = begin + categorical(stream, work.odds, periods + 1, total)
    if chosen < end and total > 0:
        paths.spells[particle], paths.regimes[particle, spells] = spells + 1, spells
        while starts[spells - 1] > chosen:
            starts[spells] = starts[spells - 1]
            spells -= 1
        starts[spells] = chosen
