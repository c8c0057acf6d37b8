"""The infinite model's filter: its start, and its step from one period to the next.

This package's `__init__` explains the model and its words.

Take a particle that is in regime j, and whose path has gone from j to k n_jk times, and from j to
anywhere n_j times. With its shares g, concentration c and stickiness r, the next regime has

    chance of a seen k   = (n_jk + c (1 - r) g_k + c r [k is j]) / (n_j + c)
    chance of a new one  = c (1 - r) (the rest of g) / (n_j + c)

The rest of g is the share that no seen regime holds. These chances are the posterior means of the
transitions out of j (Song 2012, A.1). Then, for each particle:

1. Multiply each chance by the density of the new value under that regime's forecast. A new regime
   has no data, so it forecasts from the prior, whose wide spread wins when the value is unlike any
   before. Under Student errors the period's variance multiplier is drawn first, and the densities
   are corrected for that draw, as `kernels.collapsed` explains.
2. The sum of those products multiplies the particle's weight. Divided by it, they are the regimes'
   probabilities given the value, from which `p_change` and `p_new` are read.
3. Draw one regime. If it is new, split its share off the rest of g.
4. Add the period to the path, the transition counts and that regime's posterior.
"""

from sampler.kernels.collapsed import absorb
from sampler.kernels.jit import kernel
from sampler.kernels.lanes import WIDTH
from sampler.kernels.regression import Design, draw_parameters, observe, predict
from sampler.kernels.spells import extend, last_regime, spell_end
from sampler.kernels.streams import Stream, categorical, open_stream, uniform
from sampler.kernels.weights import P_CHANGE, P_NEW, Step
from sampler.models.ihmm.base_measure import draw_base
from sampler.models.ihmm.hyperparameters import draw_from_prior
from sampler.models.ihmm.particles import (
    ERROR_DOF,
    NOVELTY,
    Particles,
    Priors,
    break_stick,
    transition_chances,
    update_posteriors,
)
from sampler.models.ihmm.tails import variance_ratio, with_tails
from sampler.series import Floats


@kernel
def start(state: Particles, priors: Priors, stream: Stream, key: int, work: Floats) -> None:
    """Draw every particle's hyperparameters from their priors."""
    for particle in range(len(state.seen)):
        open_stream(stream, key, particle)
        state.shares[particle, 0] = 1.0
        draw_from_prior(stream, priors.transitions, state.hyper[particle])
        choices = len(priors.error_dofs)
        choice = min(int(uniform(stream) * choices), choices - 1) if choices > 1 else 0
        state.hyper[particle, ERROR_DOF] = priors.error_dofs[choice]
        if priors.learns_base:
            draw_base(
                stream, priors.base, work[0], state.seen[particle], work, state.base[particle]
            )


@kernel
def derive(state: Particles, size: int, length: int) -> None:
    """Fill in the zeroed transition counts from the paths, and the posteriors."""
    paths = state.paths
    for particle in range(len(state.seen)):
        for spell in range(paths.spells[particle]):
            regime = paths.regimes[particle, spell]
            periods = spell_end(paths, particle, spell, length) - paths.starts[particle, spell]
            state.transitions[particle, regime, regime] += periods - 1
            if spell:
                state.transitions[particle, paths.regimes[particle, spell - 1], regime] += 1
        update_posteriors(state, particle, size, 0, state.seen[particle])


@kernel
def step(
    state: Particles,
    design: Design,
    limit: int,
    period: int,
    key: int,
    first: int,
    last: int,
    stream: Stream,
    work: Floats,
    prediction: Floats,
    chances: Floats,
    out: Step,
) -> None:
    """Extend the particles from `first` up to `last`. Each needs room for a regime and a spell."""
    size = design.size
    for particle in range(first, last):
        open_stream(stream, key, particle)
        seen, current = int(state.seen[particle]), last_regime(state.paths, particle)
        shares, hyper, table = state.shares[particle], state.hyper[particle], out.table[particle]

        total = transition_chances(
            state.transitions[particle], shares, hyper, seen, current, chances
        )
        for regime in range(seen + 1):
            chances[regime] /= total
        predict(state.factors[particle], design.rows[period], size, seen + 1, work, prediction)
        own = with_tails(design, hyper[ERROR_DOF])
        precision = absorb(
            stream, own, period, prediction, chances, seen + 1, max(current, 0), table
        )
        table[P_CHANGE] = max(1 - chances[max(current, 0)], 0.0)
        table[P_NEW] = out.counts[particle, seen + 1] = chances[seen]
        out.counts[particle, seen] = 1 - chances[seen]

        regime = categorical(stream, chances, seen + 1, 1.0)
        if regime == seen:
            break_stick(stream, shares, seen, hyper[NOVELTY], limit)
            state.seen[particle] += 1
            if (seen + 1) % WIDTH == 0:
                update_posteriors(state, particle, size, seen + 1, seen + 1)
        if current >= 0:
            state.transitions[particle, current, regime] += 1
        extend(state.paths, particle, period, regime)
        if precision > 0:
            observe(design, period, precision, state.factors[particle], regime, work)
        draw_parameters(stream, state.factors[particle], regime, size, out.parameters[particle])
        out.parameters[particle, size] *= variance_ratio(hyper[ERROR_DOF], design)
