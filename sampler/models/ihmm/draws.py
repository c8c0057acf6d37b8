"""Draws of what the particles integrate out: the regimes' parameters, and the future.

A seen regime's parameters come from its posterior. To continue a particle, each next regime is
drawn by the chances that `step` gives, and that transition is added to a copy of the counts, the
`Urn`. That is the same as drawing whole rows first, which would be infinitely long.

A continuation may enter a new regime, whose parameters come from the base measure. Each regime's
are drawn once, when first needed, and kept for the rest of that continuation.
"""

from typing import NamedTuple

import numpy as np

from sampler.kernels import future as ahead
from sampler.kernels import regression
from sampler.kernels.future import Future, continue_series, draw_multiplier
from sampler.kernels.jit import inlined, kernel
from sampler.kernels.lanes import WIDTH, aligned_zeros
from sampler.kernels.regression import PREDICTION_ROWS, Design, draw_parameters, predict
from sampler.kernels.spells import Counts, last_regime
from sampler.kernels.streams import Stream, categorical, open_stream
from sampler.models.ihmm.particles import (
    ERROR_DOF,
    NOVELTY,
    Particles,
    break_stick,
    transition_chances,
)
from sampler.models.ihmm.tails import variance_ratio, with_tails
from sampler.series import Floats, Integers


class Urn(NamedTuple):
    """One continuation's copy of a particle, with room for a new regime at every step."""

    transitions: Counts
    shares: Floats
    chances: Floats
    parameters: Floats
    drawn_for: Integers
    work: Floats
    prediction: Floats


def empty_urn(size: int, regimes: int, horizon: int) -> Urn:
    atoms = regimes + horizon + 1
    return Urn(
        transitions=np.zeros((atoms, atoms), np.int32),
        shares=np.zeros(atoms),
        chances=np.zeros(atoms),
        parameters=np.zeros((atoms, size + 1)),
        drawn_for=np.full(atoms, -1),
        work=aligned_zeros(size + 1, WIDTH),
        prediction=aligned_zeros(PREDICTION_ROWS, regimes),
    )


@kernel
def draw_regimes(
    state: Particles, design: Design, picks: Integers, key: int, stream: Stream, out: Floats
) -> None:
    """Fill `out[pick, regime]` for the regimes that each picked particle has seen."""
    for pick in range(len(picks)):
        open_stream(stream, key, pick)
        factors = state.factors[picks[pick]]
        ratio = variance_ratio(state.hyper[picks[pick], ERROR_DOF], design)
        for regime in range(state.seen[picks[pick]]):
            draw_parameters(stream, factors, regime, design.size, out[pick, regime])
            out[pick, regime, design.size] *= ratio


@inlined
def _describe_first_step(
    stream: Stream,
    factors: Floats,
    design: Design,
    period: int,
    seen: int,
    regime: int,
    total: float,
    urn: Urn,
    future: Future,
    draw: int,
) -> None:
    """Record the particle's forecast mean, and the drawn regime's Student t."""
    prediction = urn.prediction
    predict(factors, design.rows[period], design.size, seen + 1, urn.work, prediction)
    # The unknown value stands as zero, so an error is the negated forecast.
    mean = 0.0
    for other in range(seen + 1):
        mean -= urn.chances[other] * prediction[regression.ERROR, other]
    future.first_means[draw] = mean / total
    spread = draw_multiplier(stream, design.error_dof) * future.multipliers[0]
    spread += prediction[regression.LEVERAGE, regime]
    future.mixture[ahead.CENTRES, draw] = -prediction[regression.ERROR, regime]
    future.mixture[ahead.WIDTHS, draw] = prediction[regression.SCALE, regime] * spread
    future.mixture[ahead.DOFS, draw] = prediction[regression.DOF, regime]


@kernel
def draw_future(
    state: Particles,
    picks: Integers,
    design: Design,
    limit: int,
    period: int,
    key: int,
    stream: Stream,
    urn: Urn,
    future: Future,
) -> None:
    """Continue each picked particle from `period`. After a signal it already has that regime."""
    horizon = len(future.regressors)
    for draw in range(len(picks)):
        open_stream(stream, key, draw)
        particle = picks[draw]
        seen, hyper, factors = (
            int(state.seen[particle]),
            state.hyper[particle],
            state.factors[particle],
        )
        for origin in range(seen + 1):
            urn.shares[origin] = state.shares[particle, origin]
            for regime in range(seen + 1):
                urn.transitions[origin, regime] = state.transitions[particle, origin, regime]
        own = with_tails(design, hyper[ERROR_DOF])
        atoms, current = seen, last_regime(state.paths, particle)
        if len(future.present):
            urn.drawn_for[current] = draw
            draw_parameters(stream, factors, current, design.size, urn.parameters[current])
            for term in range(design.size + 1):
                future.present[draw, term] = urn.parameters[current, term]
            future.present[draw, design.size] *= variance_ratio(hyper[ERROR_DOF], design)
        for step in range(horizon):
            if step or future.noise < 0:
                total = transition_chances(
                    urn.transitions, urn.shares, hyper, atoms, current, urn.chances
                )
                regime = categorical(stream, urn.chances, atoms + 1, total)
                if step == 0:
                    _describe_first_step(
                        stream, factors, own, period, seen, regime, total, urn, future, draw
                    )
                if regime == atoms:
                    break_stick(stream, urn.shares, atoms, hyper[NOVELTY], limit)
                    atoms += 1
                    for other in range(atoms + 1):
                        urn.transitions[atoms, other] = urn.transitions[other, atoms] = 0
                urn.transitions[current, regime] += 1
                current = regime
            if urn.drawn_for[current] != draw:
                urn.drawn_for[current] = draw
                draw_parameters(
                    stream, factors, min(current, seen), design.size, urn.parameters[current]
                )
            continue_series(stream, future, draw, step, urn.parameters[current], own.error_dof)
