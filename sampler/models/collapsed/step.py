"""The collapsed filter's step, and draws of what its particles integrate out.

For each particle, a new period takes four stages:

1. `chain` gives each regime's chance of coming next, from the path's transition counts.
2. `kernels.collapsed` weighs those by each regime's forecast of the value. That gives the factor
   for the particle's weight, and each regime's probability given the value.
3. The probabilities of a change and of a new regime are read from those, before any draw adds
   noise.
4. One regime is drawn. The path, the counts and that regime's posterior take the period in.
"""

from sampler.kernels import future as ahead
from sampler.kernels.collapsed import absorb
from sampler.kernels.future import Future, draw_multiplier
from sampler.kernels.jit import kernel
from sampler.kernels.regression import (
    DOF,
    ERROR,
    LEVERAGE,
    SCALE,
    Design,
    draw_parameters,
    observe,
    predict,
)
from sampler.kernels.spells import Paths, extend, last_regime
from sampler.kernels.streams import Stream, categorical, open_stream
from sampler.kernels.weights import P_CHANGE, P_NEW, Step
from sampler.models.collapsed.chain import (
    Chain,
    Particles,
    draw_regimes,
    draw_rows,
    share_variance,
    transition_chances,
    update_posteriors,
)
from sampler.models.finite.trellis import count_transitions
from sampler.series import Floats, Integers

Scratch = tuple[Stream, Floats, Floats, Floats]
"""A stream, the work space and result of `regression.predict`, and a number for each regime."""


@kernel
def start(state: Particles, chain: Chain, priors: Floats, size: int) -> None:
    """Give each particle's regimes their packed `priors`."""
    for particle in range(len(priors)):
        frozen, factors = state.frozen[particle], state.factors[particle]
        update_posteriors(chain, frozen, priors[particle], size, factors)


@kernel
def recount(paths: Paths, length: int, counts: Floats) -> None:
    for particle in range(len(counts)):
        count_transitions(paths, particle, length, counts[particle])


@kernel
def step(
    paths: Paths,
    state: Particles,
    chain: Chain,
    design: Design,
    period: int,
    key: int,
    first: int,
    last: int,
    scratch: Scratch,
    out: Step,
) -> None:
    """Extend the particles from `first` up to `last`. Each needs room for a spell."""
    stream, work, prediction, chances = scratch
    size, regimes = design.size, chain.regimes
    for particle in range(first, last):
        open_stream(stream, key, particle)
        counts, table = state.counts[particle], out.table[particle]
        current = last_regime(paths, particle)
        transition_chances(chain, counts, current, chances)
        likeliest = 0
        for regime in range(regimes):
            if chances[regime] > chances[likeliest]:
                likeliest = regime
        predict(state.factors[particle], design.rows[period], size, regimes, work, prediction)
        weight = absorb(stream, design, period, prediction, chances, regimes, likeliest, table)

        seen, new, change = 0, 0.0, 0.0
        for regime in range(regimes):
            if counts[regimes, regime] > 0:
                seen += 1
            else:
                new += chances[regime]
            if regime != current and current >= 0:
                change += chances[regime]
        table[P_CHANGE], table[P_NEW] = change, new
        out.counts[particle, min(seen + 1, regimes)] = new
        out.counts[particle, seen] = max(1 - new, 0.0) if seen else 0.0

        regime = categorical(stream, chances, regimes, 1.0)
        extend(paths, particle, period, regime)
        counts[regimes, regime] += 1
        if current >= 0:
            counts[current, regime] += 1
        if weight > 0:
            observe(design, period, weight, state.factors[particle], regime, work)
            if chain.shared_variance:
                share_variance(chain, state.factors[particle], regime)
        draw_parameters(stream, state.factors[particle], regime, size, out.parameters[particle])


@kernel
def sample_regimes(
    factors: Floats, chain: Chain, picks: Integers, key: int, stream: Stream, out: Floats
) -> None:
    for pick in range(len(picks)):
        open_stream(stream, key, pick)
        draw_regimes(stream, chain, factors[picks[pick]], out.shape[2] - 1, out[pick])


@kernel
def sample_rows(
    counts: Floats, chain: Chain, picks: Integers, key: int, scratch: Scratch, out: Floats
) -> None:
    for pick in range(len(picks)):
        open_stream(scratch[0], key, pick)
        draw_rows(scratch[0], chain, counts[picks[pick]], scratch[3], out[pick])


@kernel
def describe_first_step(
    paths: Paths,
    state: Particles,
    chain: Chain,
    row: Floats,
    size: int,
    picks: Integers,
    key: int,
    scratch: Scratch,
    future: Future,
) -> None:
    """Give each draw its particle's forecast mean, and one Student t of that forecast."""
    stream, work, prediction, chances = scratch
    for draw in range(len(picks)):
        open_stream(stream, key, draw)
        particle = picks[draw]
        transition_chances(chain, state.counts[particle], last_regime(paths, particle), chances)
        predict(state.factors[particle], row, size, chain.regimes, work, prediction)
        # The row's value is zero, so each error is a forecast with its sign turned.
        future.first_means[draw] = 0.0
        for regime in range(chain.regimes):
            future.first_means[draw] -= chances[regime] * prediction[ERROR, regime]
        own = prediction[:, categorical(stream, chances, chain.regimes, 1.0)]
        multiplier = draw_multiplier(stream, future.error_dof)
        future.mixture[ahead.CENTRES, draw] = -own[ERROR]
        future.mixture[ahead.WIDTHS, draw] = own[SCALE] * (multiplier + own[LEVERAGE])
        future.mixture[ahead.DOFS, draw] = own[DOF]
