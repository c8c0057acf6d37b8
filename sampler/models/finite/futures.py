"""The future of a finite model, given drawn parameters and transition probabilities.

A continuation draws each next regime from the row of the present one, and then a value from that
regime's regression, by `kernels.future`.

Without lags, the mean needs no drawn path. The regimes' probabilities h periods on are the present
ones times the h-th power of the transition matrix, and they weigh the regimes' levels. The note on
a Gaussian HMM (see docs/papers.md) forecasts in this way.
"""

import numpy as np

from sampler.kernels.future import CENTRES, DOFS, WIDTHS, Future, continue_series
from sampler.kernels.jit import helper, kernel
from sampler.kernels.streams import Stream, categorical, open_stream
from sampler.models.finite.table import Draws
from sampler.series import Floats

NORMAL_DOF = 1e7
"""A Student t with this many degrees of freedom serves as the normal distribution."""


@helper
def fitted(parameters: Floats, row: Floats) -> float:
    value = 0.0
    for term in range(len(parameters) - 1):
        value += parameters[term] * row[term]
    return value


@kernel
def simulate(
    draws: Draws, ordered: bool, row: Floats, key: int, stream: Stream, future: Future
) -> None:
    """Continue each draw from the design's `row`. After a signal it already has that regime.

    In an `ordered` model, a step to any unseen regime leads to the first of them.
    """
    regimes = draws.rows.shape[1]
    dof = future.error_dof if future.error_dof > 0 else NORMAL_DOF
    for draw in range(len(draws.current)):
        open_stream(stream, key, draw)
        parameters, current = draws.parameters[draw], draws.current[draw]
        for term in range(parameters.shape[1] if len(future.present) else 0):
            future.present[draw, term] = parameters[current, term]
        reach = 0
        for regime in range(regimes):
            reach += draws.seen[draw, regime] or not ordered
        for step in range(len(future.regressors)):
            if step or future.noise < 0:
                chances = draws.rows[draw, current]
                current = min(categorical(stream, chances, regimes, 1.0), reach)
                if step == 0:
                    mean = 0.0
                    for regime in range(regimes):
                        mean += chances[regime] * fitted(parameters[min(regime, reach)], row)
                    future.first_means[draw] = mean
                    future.mixture[CENTRES, draw] = fitted(parameters[current], row)
                    future.mixture[WIDTHS, draw] = (
                        dof * parameters[current, parameters.shape[1] - 1]
                    )
                    future.mixture[DOFS, draw] = dof
                reach = max(reach, current + 1)
            continue_series(stream, future, draw, step, parameters[current], future.error_dof)


def exact_means(draws: Draws, levels: Floats, future: Future) -> None:
    """Replace the simulated means of a model without lags by powers of the transition matrix."""
    chances = np.eye(levels.shape[1])[draws.current]
    for step in range(len(future.regressors)):
        if step or future.noise < 0:
            chances = np.einsum("do,dor->dr", chances, draws.rows)
        future.means[:, step] = np.einsum("dr,dr->d", chances, levels)
    if future.noise >= 0:
        future.means[:, 0] += (future.signal - future.means[:, 0]) / (1 + future.noise)
