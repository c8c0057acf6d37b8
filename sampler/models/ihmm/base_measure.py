"""Learning the base measure: what the regimes so far say about the next one.

The base measure is the prior of a regime's regression, with the m, H, dof and scale of
`kernels.regression`. Here those four are unknown, and the seen regimes' parameters are their data
(Song 2012, A.3 and A.4, where they are phi, H, nu and chi).

- m and H have a normal-Wishart posterior, in which each regime's coefficients weigh 1 / v.
- dof has no standard posterior. It takes a Metropolis step: a nearby value is proposed, and
  accepted with a probability that depends on the ratio of the two densities.
- The scale is gamma, given dof.
"""

import math

from sampler.kernels.jit import helper, inlined
from sampler.kernels.regression import row_start
from sampler.kernels.streams import Stream, gamma, normal, uniform
from sampler.models.ihmm.particles import BasePrior
from sampler.series import Floats

WORK_MATRICES = 2


@inlined
def _log_dof_density(prior: BasePrior, dof: float, count: int, rate: float, logs: float) -> float:
    """The density of log(dof), with the scale integrated out."""
    shape = prior.scale_shape + 0.5 * count * dof
    fit = math.lgamma(shape) - count * math.lgamma(0.5 * dof) - shape * math.log(rate)
    return fit + 0.5 * dof * logs - dof / prior.dof_mean + math.log(dof)


@inlined
def _draw_variance_prior(
    stream: Stream, prior: BasePrior, parameters: Floats, count: int, dof: float
) -> tuple[float, float]:
    """Draw (dof, scale). The two are tightly linked, so dof moves with the scale integrated out."""
    size = len(prior.mean)
    rate, logs = prior.scale_rate, 0.0
    for regime in range(count):
        rate += 0.5 / parameters[regime, size]
        logs += math.log(0.5 / parameters[regime, size])
    if count == 0:
        dof = -prior.dof_mean * math.log(uniform(stream))
    else:
        proposed = dof * math.exp(2.5 / math.sqrt(count + 1) * normal(stream))
        gain = _log_dof_density(prior, proposed, count, rate, logs)
        if math.log(uniform(stream)) < gain - _log_dof_density(prior, dof, count, rate, logs):
            dof = proposed
    return dof, gamma(stream, prior.scale_shape + 0.5 * count * dof) / rate


@inlined
def _scatter_root(prior: BasePrior, parameters: Floats, count: int, root: Floats) -> float:
    """Put the Cholesky factor of Song's A1^-1 in `root`, and m1 below it. Returns 1 / tau1."""
    size = len(prior.mean)
    for row in range(size):
        root[size, row] = prior.mean[row]
        for column in range(row):
            root[row, column] = 0.0
        root[row, row] = prior.spread[row]
    # A running weighted mean avoids the cancellation in the textbook's sums of squares.
    total = 1 / prior.mean_variance
    for regime in range(count):
        weight = 1 / parameters[regime, size]
        part = weight / (total + weight)
        for row in range(size):
            distance = (parameters[regime, row] - root[size, row]) * (total * part)
            for column in range(row + 1):
                root[row, column] += distance * (parameters[regime, column] - root[size, column])
        for row in range(size):
            root[size, row] += part * (parameters[regime, row] - root[size, row])
        total += weight
    for row in range(size):
        for column in range(row + 1):
            value = root[row, column]
            for inner in range(column):
                value -= root[row, inner] * root[column, inner]
            if column < row:
                root[row, column] = value / root[column, column]
            else:
                root[row, row] = math.sqrt(max(value, 1e-14 * root[row, row]))
    return total


@helper
def draw_base(
    stream: Stream, prior: BasePrior, parameters: Floats, count: int, work: Floats, base: Floats
) -> None:
    """Redraw the packed `base` given `count` regimes; with none, draw it from its prior.

    `work` is `[WORK_MATRICES, size + 1, size + 1]`.
    """
    size = len(prior.mean)
    root, factor = work[0], work[1]
    total = _scatter_root(prior, parameters, count, root)
    # H = R R', where R solves root' R = Bartlett's triangle. The last row of `factor` is R'm.
    for column in range(size):
        factor[size, column] = normal(stream) / math.sqrt(total)
        for row in range(size - 1, -1, -1):
            value = normal(stream) if row > column else 0.0
            if row == column:
                value = math.sqrt(2 * gamma(stream, 0.5 * (prior.precision_dof + count - row)))
            for later in range(row + 1, size):
                value -= root[later, row] * factor[later, column]
            factor[row, column] = value / root[row, row]
            factor[size, column] += factor[row, column] * root[size, row]
    for row in range(size + 1):
        for column in range(row + 1):
            value = 0.0
            for inner in range(size):
                value += factor[row, inner] * factor[column, inner]
            base[row_start(row) + column] = value
    last = row_start(size + 1)
    base[last], scale = _draw_variance_prior(stream, prior, parameters, count, base[last])
    base[last - 1] += scale
