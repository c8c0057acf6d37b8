"""The emission that every model shares: a conjugate regression in each regime.

In a regime, y = x'b + e with e ~ N(0, v w); 1/v ~ Gamma(dof / 2, scale / 2) and
b | v ~ N(m, v H^-1). The prior and the data both enter as one symmetric matrix over (x, y):

    prior:  [[H, H m], [m'H, m'H m + scale]]        data:  the sum of (x, y)(x, y)' / w

Its lower triangle is packed by rows, and one more entry holds dof, or the number of values. The
LDL' factor of the sum is the posterior: the last pivot is the papers' d*, and solving L z = (x, y)
gives the forecast error and its leverage at once. Arrays of these are `[entry, regime]`, so that
eight regimes are handled together, and a regime without data is the prior itself.

A regime's `parameters` are its coefficients b, followed by its variance v.
"""

import math
from typing import NamedTuple

import numpy as np

from sampler.kernels import lanes
from sampler.kernels.jit import helper, inlined
from sampler.kernels.lanes import WIDTH, fma, load, repeat, store
from sampler.kernels.streams import Stream, gamma, large_gamma, normal
from sampler.kernels.student import log_normaliser
from sampler.series import Floats

# The rows of `predict`'s result.
ERROR, LEVERAGE, SCALE, DOF, LOG_DENSITY, LOG_LIKELIHOOD = range(6)
PREDICTION_ROWS = 6


class Design(NamedTuple):
    """The scaled data, a row for each period.

    A row is (1, lags, regressors, value), padded; `size` counts the coefficients, and periods
    before `first` only supply lags. `precision` is 1 for a value, 1 / (1 + K) for a signal and 0
    where there is none. `error_dof` is 0 for normal errors. `floor` is added to every squared
    error, as rounding would add it, which keeps variances from collapsing on tied values.
    """

    rows: Floats
    precision: Floats
    size: int
    first: int
    error_dof: float
    floor: float


def entry_count(size: int) -> int:
    return (size + 1) * (size + 2) // 2 + 1


def pack_prior(mean: Floats, variance: Floats, dof: float, scale: float) -> Floats:
    """The packed form of a prior whose coefficients are independent."""
    root = np.column_stack([np.eye(len(mean)), mean]) / np.sqrt(variance)[:, None]
    matrix = root.T @ root
    matrix[-1, -1] += scale
    return np.append(matrix[np.tril_indices(len(matrix))], dof)


@inlined
def row_start(row: int) -> int:
    return (row * (row + 1)) >> 1


@helper
def factorise(
    prior: Floats, older: Floats, newer: Floats, size: int, block: int, factors: Floats
) -> None:
    """The posteriors of the eight regimes from `block` on, given two sets of statistics.

    L is stored below the diagonal, and the reciprocal pivots on it.
    """
    for row in range(size + 1):
        start = row_start(row)
        for column in range(row):
            place, other = start + column, row_start(column)
            value = load(older, (place, block)) + load(newer, (place, block)) + prior[place]
            value = 0.0 - value
            for inner in range(column):
                known = load(factors, (start + inner, block))
                value = fma(known, load(factors, (other + inner, block)), value)
            store(factors, (place, block), 0.0 - value)
        place = start + row
        diagonal = load(older, (place, block)) + load(newer, (place, block)) + prior[place]
        pivot = diagonal
        for column in range(row):
            value = load(factors, (start + column, block))
            lower = value * load(factors, (row_start(column) + column, block))
            store(factors, (start + column, block), lower)
            pivot = pivot - value * lower
        # Anything smaller is rounding error, and may be negative.
        store(factors, (place, block), 1.0 / lanes.maximum(pivot, fma(diagonal, 1e-14, 1e-200)))
    place = row_start(size + 1)
    dof = load(older, (place, block)) + load(newer, (place, block)) + prior[place]
    store(factors, (place, block), dof)


@helper
def predict(factors: Floats, row: Floats, size: int, count: int, work: Floats, out: Floats) -> None:
    """Fill the ERROR, LEVERAGE, SCALE and DOF of each regime's forecast for one row.

    Given w, the error is Student t with a squared scale of SCALE * (w + LEVERAGE) / DOF.
    `work` is `[size + 1, 8]` or wider.
    """
    for block in range(0, count, WIDTH):
        leverage = repeat(0.0)
        for term in range(size + 1):
            start = row_start(term)
            explained = repeat(0.0)
            for earlier in range(term):
                lower = load(factors, (start + earlier, block))
                explained = fma(lower, load(work, (earlier, 0)), explained)
            solved = row[term] - explained
            store(work, (term, 0), solved)
            if term < size:
                leverage = fma(solved * solved, load(factors, (start + term, block)), leverage)
        last = row_start(size + 1)
        store(out, (ERROR, block), load(work, (size, 0)))
        store(out, (LEVERAGE, block), leverage)
        store(out, (SCALE, block), 1.0 / load(factors, (last - 1, block)))
        store(out, (DOF, block), load(factors, (last, block)))


@helper
def score(prediction: Floats, count: int, multiplier: float, floor: float) -> None:
    """Add LOG_DENSITY to a prediction, and LOG_LIKELIHOOD, which also counts the floor."""
    for block in range(0, count, WIDTH):
        error = load(prediction, (ERROR, block))
        scale, dof = load(prediction, (SCALE, block)), load(prediction, (DOF, block))
        width = scale * (load(prediction, (LEVERAGE, block)) + multiplier)
        constant, power = log_normaliser(dof, width), fma(dof, -0.5, -0.5)
        base = error * error / width + 1.0
        density = fma(power, lanes.log(base), constant)
        store(prediction, (LOG_DENSITY, block), density)
        if floor > 0:
            density = fma(power, lanes.log(base + (floor / multiplier) / scale), constant)
        store(prediction, (LOG_LIKELIHOOD, block), density)


@helper
def draw_parameters(stream: Stream, factors: Floats, regime: int, size: int, out: Floats) -> None:
    """Draw one regime's parameters from its posterior."""
    last = row_start(size + 1)
    variance = 0.5 / (factors[last - 1, regime] * gamma(stream, 0.5 * factors[last, regime]))
    out[size] = variance
    for term in range(size):
        deviation = math.sqrt(variance * factors[row_start(term) + term, regime])
        out[term] = factors[row_start(size) + term, regime] + deviation * normal(stream)
    for term in range(size - 1, 0, -1):
        start, known = row_start(term), out[term]
        for earlier in range(term):
            out[earlier] -= factors[start + earlier, regime] * known


@helper
def likelihoods(
    design: Design, begin: int, end: int, table: Floats, count: int, out: Floats
) -> None:
    """Each regime's likelihood of each period, relative to the best, with w integrated out.

    `table` is `[size + 2, regime]`, from `tabulate`, and `out` is `[period - begin, regime]`.
    """
    size, dof = design.size, design.error_dof
    for period in range(begin, end):
        precision = design.precision[period]
        best = repeat(-np.inf)
        for block in range(0, count, WIDTH):
            error = repeat(-design.rows[period, size])
            for term in range(size):
                error = fma(design.rows[period, term], load(table, (term, block)), error)
            square = fma(error, error, design.floor) * (load(table, (size, block)) * precision)
            if dof > 0:
                square = lanes.log(fma(square, 1 / dof, 1.0)) * (dof + 1)
            offset = load(table, (size + 1, block))
            if precision == 0:
                offset = lanes.exceeds(-1e299, offset) * -1e300
            value = fma(square, -0.5, offset)
            store(out, (period - begin, block), value)
            best = lanes.maximum(value, best)
        top = lanes.largest(best)
        for block in range(0, count, WIDTH):
            store(out, (period - begin, block), load(out, (period - begin, block)) - top)
    # A loop of its own keeps more periods in flight.
    for block in range(0, count, WIDTH):
        for step in range(end - begin):
            store(out, (step, block), lanes.exp(load(out, (step, block))))


@inlined
def tabulate(parameters: Floats, size: int, table: Floats, column: int) -> None:
    """Enter a regime's parameters in the table that `likelihoods` reads."""
    for term in range(size):
        table[term, column] = parameters[term]
    table[size, column] = 1 / parameters[size]
    table[size + 1, column] = -0.5 * math.log(parameters[size])


@inlined
def exclude(size: int, table: Floats, column: int) -> None:
    """Give a column of the table no likelihood. The padding after the last regime needs this."""
    for term in range(size + 1):
        table[term, column] = 0.0
    table[size + 1, column] = -1e300


@inlined
def observe(design: Design, period: int, weight: float, statistics: Floats, regime: int) -> None:
    """Add one value, whose w is 1 / `weight`, to a regime's statistics."""
    place = 0
    for row in range(design.size + 1):
        weighted = weight * design.rows[period, row]
        for column in range(row + 1):
            statistics[place + column, regime] += weighted * design.rows[period, column]
        place += row + 1
    statistics[place - 1, regime] += weight * design.floor
    statistics[place, regime] += 1


@helper
def observe_span(
    stream: Stream,
    design: Design,
    begin: int,
    end: int,
    parameters: Floats,
    work: Floats,
    statistics: Floats,
    regime: int,
) -> None:
    """Add a span of periods to a regime's statistics, drawing each w given its `parameters`.

    `work` is `[size + 1, padded(size + 1)]`, and zero before and after.
    """
    size, dof = design.size, design.error_dof
    values, total_weight = 0, 0.0
    for period in range(begin, end):
        weight = design.precision[period]
        if weight == 0:
            continue
        if dof > 0:
            error = design.rows[period, size]
            for term in range(size):
                error -= design.rows[period, term] * parameters[term]
            square = (error * error + design.floor) * weight
            weight *= 2 * parameters[size] / (dof * parameters[size] + square)
            weight *= large_gamma(stream, 0.5 * (dof + 1))
        values += 1
        total_weight += weight
        for block in range(0, size + 1, WIDTH):
            weighted = load(design.rows, (period, block)) * weight
            for row in range(block, size + 1):
                product = fma(design.rows[period, row], weighted, load(work, (row, block)))
                store(work, (row, block), product)
    for row in range(size + 1):
        start = row_start(row)
        for column in range(row + 1):
            statistics[start + column, regime] += work[row, column]
        for block in range(0, row + 1, WIDTH):
            store(work, (row, block), repeat(0.0))
    statistics[row_start(size + 1) - 1, regime] += total_weight * design.floor
    statistics[row_start(size + 1), regime] += values
