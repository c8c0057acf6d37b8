"""The priors and particles of the models that integrate out their rows and regressions.

Row j holds the probability of each regime after regime j. Say that a path has gone from j to k n_jk
times, and from j to anywhere n_j times. With K regimes and a Dirichlet(1) prior, the row's
posterior is Dirichlet(1 + n_j1, ..., 1 + n_jK), and with the row integrated out,

    P(k follows j) = (1 + n_jk) / (K + n_j)

A left-to-right chain has one unknown, the stay probability. Its beta posterior adds the path's
stays and breaks to the prior's two shapes, leaving out those of the last regime, which cannot be
left. Song (2012, section 5.1) compares both kinds with the infinite model.
"""

from typing import NamedTuple

import numpy as np

from sampler.kernels.jit import helper
from sampler.kernels.lanes import WIDTH, padded
from sampler.kernels.regression import draw_coefficients, draw_parameters, factorise
from sampler.kernels.streams import Stream, beta, dirichlet, gamma
from sampler.models.finite.trellis import clear_table, copy_table
from sampler.series import Floats

STAY_SHAPE, BREAK_SHAPE = 9.0, 1.0
SCALE_SHAPE = 0.2


class Chain(NamedTuple):
    """The prior. Rows are Dirichlet(1) and the first regime is uniform, unless `left_to_right`.

    Then the path starts in regime 0, and every regime but the last, which is never left, has the
    same stay probability ~ Beta(STAY_SHAPE, BREAK_SHAPE).

    `bases[:, regime]` is a regime's packed prior. With a positive `scale_rate` it lacks its scale,
    half of which is Gamma(SCALE_SHAPE, scale_rate) in each regime. `nothing` is a packed zero.
    `log_gammas[n]` is the log of Gamma((dof + n) / 2), which a regime of n values needs.

    With a `shared_variance`, the scale and dof of its prior are the sums of those in `bases`.
    """

    regimes: int
    left_to_right: bool
    bases: Floats
    scale_rate: float
    nothing: Floats
    log_gammas: Floats
    shared_variance: bool = False


def dirichlet_chain(bases: list[Floats], scale_rate: float = 0.0) -> Chain:
    """A regime for each packed prior in `bases`, with Dirichlet(1) rows."""
    padding = bases[-1:] * (padded(len(bases)) - len(bases))
    table = np.ascontiguousarray(np.transpose(bases + padding))
    return Chain(len(bases), False, table, scale_rate, np.zeros(len(table)), np.empty(0))


class Particles(NamedTuple):
    """What follows from each particle's path.

    `counts` is as `trellis.count_transitions` fills it. `frozen` holds the statistics of the
    periods that only a whole-history move redraws, and `factors` the regimes' posteriors.
    """

    counts: Floats
    frozen: Floats
    factors: Floats


@helper
def update_posteriors(
    chain: Chain, frozen: Floats, recent: Floats, size: int, factors: Floats
) -> None:
    """`recent` holds the regimes' priors, and the periods that are not frozen."""
    for block in range(0, chain.regimes, WIDTH):
        factorise(chain.nothing, frozen, recent, size, block, factors)
    if chain.shared_variance:
        # A factor ends with the reciprocal of its scale, and its dof.
        last, scale, dof = len(factors) - 1, 0.0, 0.0
        for regime in range(chain.regimes):
            scale += 1 / factors[last - 1, regime]
            dof += factors[last, regime]
        factors[last - 1, 0], factors[last, 0] = 1 / scale, dof
        share_variance(chain, factors, 0)


@helper
def share_variance(chain: Chain, factors: Floats, source: int) -> None:
    """Give every regime the posterior of the variance that the regime `source` has."""
    for entry in range(len(factors) - 2, len(factors)):
        for regime in range(chain.regimes):
            factors[entry, regime] = factors[entry, source]


@helper
def draw_regimes(stream: Stream, chain: Chain, factors: Floats, size: int, out: Floats) -> None:
    """Fill `out[regime]` with one joint draw of every regime's parameters."""
    for regime in range(chain.regimes):
        if chain.shared_variance and regime:
            out[regime, size] = out[0, size]
            draw_coefficients(stream, factors, regime, size, out[regime])
        else:
            draw_parameters(stream, factors, regime, size, out[regime])


@helper
def _stay_shapes(counts: Floats, regimes: int) -> tuple[float, float]:
    stays, breaks = STAY_SHAPE, BREAK_SHAPE
    for regime in range(regimes - 1):
        stays += counts[regime, regime]
        breaks += counts[regime, regime + 1]
    return stays, breaks


@helper
def transition_chances(chain: Chain, counts: Floats, current: int, out: Floats) -> None:
    """The probability of each next regime, with rows integrated out. `current` starts as -1."""
    regimes = chain.regimes
    for regime in range(regimes):
        out[regime] = 0.0
    if not chain.left_to_right:
        total = 0.0
        for regime in range(regimes):
            out[regime] = 1.0 + (counts[current, regime] if current >= 0 else 0.0)
            total += out[regime]
        for regime in range(regimes):
            out[regime] /= total
    elif 0 <= current < regimes - 1:
        stays, breaks = _stay_shapes(counts, regimes)
        out[current], out[current + 1] = stays / (stays + breaks), breaks / (stays + breaks)
    else:
        out[max(current, 0)] = 1.0


@helper
def draw_rows(stream: Stream, chain: Chain, counts: Floats, shapes: Floats, rows: Floats) -> None:
    regimes = chain.regimes
    if chain.left_to_right:
        stays, breaks = _stay_shapes(counts, regimes)
        stay, leave = beta(stream, stays, breaks)
        clear_table(rows)
        for regime in range(regimes - 1):
            rows[regime, regime], rows[regime, regime + 1] = stay, leave
        rows[regimes - 1, regimes - 1] = 1.0
        return
    for origin in range(regimes):
        for regime in range(regimes):
            shapes[regime] = 1.0 + counts[origin, regime]
        dirichlet(stream, shapes, regimes, rows[origin])


@helper
def reset_to_priors(stream: Stream, chain: Chain, parameters: Floats, recent: Floats) -> None:
    """Fill `recent` with the regimes' priors, drawing any learned scale given the variance."""
    copy_table(chain.bases, recent)
    if chain.scale_rate > 0:
        dof = len(recent) - 1
        for regime in range(chain.regimes):
            shape = SCALE_SHAPE + 0.5 * recent[dof, regime]
            rate = chain.scale_rate + 1 / parameters[regime, parameters.shape[1] - 1]
            recent[dof - 1, regime] += 2 * gamma(stream, shape) / rate
