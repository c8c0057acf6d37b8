"""The step of the Monte Carlo HMM filter (Chopin and Pelgrin, section 2.3).

A particle's parameters are fixed between moves, so the probability of each of its `pairs` follows
exactly from the forward recursion. Multiply the last period's probabilities by the transitions, and
then by each regime's likelihood of the new value. The sum multiplies the particle's weight, and
dividing by it gives the new probabilities. The step's published probabilities come from this alone.

Alerts and smoothing read paths, so each particle also carries one, drawn given its parameters. A
new value changes the probability of the old path only by a ratio that depends on its last pair. So
the path is kept with that ratio as its chance, or for certain if it is over one. Otherwise it is
drawn again, to end in a pair whose probability rose. That is exact, and redraws as few as possible.
"""

import math

from sampler.kernels.jit import helper, inlined, kernel
from sampler.kernels.regression import Design
from sampler.kernels.spells import Paths, extend
from sampler.kernels.streams import categorical, open_stream, uniform
from sampler.kernels.student import tail
from sampler.kernels.weights import FORECAST_MEAN, LOG_SCORE, LOG_WEIGHT, P_CHANGE, P_NEW, PIT, Step
from sampler.models.finite.futures import NORMAL_DOF, fitted
from sampler.models.finite.trellis import Trellis, clear_table, redraw
from sampler.models.mchmm.pairs import (
    Particles,
    filter_pairs,
    link_pairs,
    pair_at,
    pair_count,
    pair_of,
)
from sampler.series import Floats

# The rows of the step's scratch table: the first three by regime, and the others by pair.
CHANCE, DENSITY, LIKELIHOOD, PREDICTED, ONWARD = range(5)
SCRATCH_ROWS = 5
_LEAST_LOG = -400.0


@helper
def _log_mixture(logs: Floats, chances: Floats, count: int) -> float:
    """Also turns the `logs` into ratios to the best of the possible regimes."""
    top = -math.inf
    for regime in range(count):
        if chances[regime] > 0:
            top = max(top, logs[regime])
    total = 0.0
    for regime in range(count):
        logs[regime] = math.exp(min(max(logs[regime] - top, _LEAST_LOG), 0.0))
        total += chances[regime] * logs[regime]
    return top + math.log(total)


@inlined
def _log_kernel(square: float, dof: float) -> float:
    return -0.5 * ((dof + 1) * math.log1p(square / dof) if dof > 0 else square)


@inlined
def _score(
    design: Design, period: int, parameters: Floats, usable: int, scratch: Floats, out: Floats
) -> None:
    """Score the forecast in a row of `Step.table`, and fill in each regime's LIKELIHOOD."""
    row, precision, dof = design.rows[period], design.precision[period], design.error_dof
    mean = below = 0.0
    for regime in range(usable):
        centre = fitted(parameters[regime], row)
        mean += scratch[CHANCE, regime] * centre
        scratch[LIKELIHOOD, regime] = 1.0
        if precision > 0:
            error, weight = row[design.size] - centre, precision / parameters[regime, design.size]
            square, height = error * error * weight, 0.5 * math.log(weight)
            scratch[DENSITY, regime] = height + _log_kernel(square, dof)
            floor = design.floors[period] * weight
            scratch[LIKELIHOOD, regime] = height + _log_kernel(square + floor, dof)
            beyond = tail(square / (dof or NORMAL_DOF), dof or NORMAL_DOF)
            below += scratch[CHANCE, regime] * (beyond if error < 0 else 1 - beyond)
    out[FORECAST_MEAN], out[PIT] = mean, below
    if precision > 0:
        constant = -0.5 * math.log(2 * math.pi)
        if dof > 0:
            constant += math.lgamma(0.5 * dof + 0.5) - math.lgamma(0.5 * dof)
            constant -= 0.5 * math.log(0.5 * dof)
        out[LOG_SCORE] = constant + _log_mixture(scratch[DENSITY], scratch[CHANCE], usable)
        out[LOG_WEIGHT] = constant + _log_mixture(scratch[LIKELIHOOD], scratch[CHANCE], usable)


@inlined
def _couple(
    work: Trellis,
    design: Design,
    paths: Paths,
    state: Particles,
    particle: int,
    anchor: int,
    period: int,
    ratios: Floats,
) -> bool:
    """Adapt the path so far, whose last pair's law grew by `ratios`. False without room."""
    if period == anchor or uniform(work.stream) < ratios[state.pair[particle]]:
        return True
    pairs, total = pair_count(state.usable[particle]), 0.0
    for pair in range(pairs):
        ratios[pair] = state.filtered[particle, pair] * max(ratios[pair] - 1, 0.0)
        total += ratios[pair]
    wanted, last = categorical(work.stream, ratios, pairs, total), period - anchor - 1
    sound = total > 0 and filter_pairs(work, design, paths, state, particle, anchor, period)
    if not sound or work.filtered[last, wanted] == 0:
        return True
    for pair in range(pairs):
        work.filtered[last, pair] = pair == wanted
    if not redraw(work, pairs, anchor, period, paths, particle):
        return False
    state.pair[particle] = pair_at(paths, particle, period - 1)
    return True


@kernel
def step(
    paths: Paths,
    state: Particles,
    design: Design,
    anchor: int,
    period: int,
    key: int,
    first: int,
    last: int,
    work: Trellis,
    scratch: Floats,
    out: Step,
) -> int:
    """Extend the particles from `first` up to `last`, stopping at one whose path lacks room."""
    likelihood, predicted, onward = scratch[LIKELIHOOD], scratch[PREDICTED], scratch[ONWARD]
    for particle in range(first, last):
        open_stream(work.stream, key, particle)
        usable, filtered = int(state.usable[particle]), state.filtered[particle]
        pairs, links, table = pair_count(usable), work.rows, out.table[particle]
        link_pairs(state.rows[particle], usable, links)
        if period == design.first:
            clear_table(links)
            links[0, 0] = 1.0

        clear_table(scratch)
        for pair in range(pairs):
            for origin in range(pairs):
                predicted[pair] += filtered[origin] * links[origin, pair]
            scratch[CHANCE, work.regime_of[pair]] += predicted[pair]
        _score(design, period, state.parameters[particle], usable, scratch, table)
        total = 0.0
        for pair in range(pairs):
            total += predicted[pair] * likelihood[work.regime_of[pair]]
        change = new = 0.0
        for seen in range(1, usable + 1):
            for origin in range(pair_of(seen, 0), pair_count(seen)):
                for pair in range(pair_of(seen, 0), pair_count(min(seen + 1, usable))):
                    ratio = links[origin, pair] * likelihood[work.regime_of[pair]] / total
                    onward[origin] += ratio
                    change += filtered[origin] * ratio if pair != origin else 0.0
                    new += filtered[origin] * ratio if pair >= pair_count(seen) else 0.0
        table[P_CHANGE], table[P_NEW] = change, new if period > design.first else 1.0

        if not _couple(work, design, paths, state, particle, anchor, period, onward):
            return particle
        for seen in range(1, usable + 1):
            for pair in range(pair_of(seen, 0), pair_count(seen)):
                filtered[pair] = predicted[pair] * likelihood[work.regime_of[pair]] / total
                out.counts[particle, seen] += filtered[pair]
        total = 0.0
        for pair in range(pairs):
            onward[pair] = links[state.pair[particle], pair] * likelihood[work.regime_of[pair]]
            total += onward[pair]
        state.pair[particle] = categorical(work.stream, onward, pairs, total)
        regime = int(work.regime_of[state.pair[particle]])
        extend(paths, particle, period, regime)
        for term in range(design.size + 1):
            out.parameters[particle, term] = state.parameters[particle, regime, term]
    return last
