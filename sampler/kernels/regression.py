"""The emission that every model shares: how a regime produces values, and learns from them.

In a regime, a value is y = x'b + e, where x holds a one, the lags and the regressors, and e ~ N(0,
v w). The regime's `parameters` are its coefficients b, followed by its variance v. The multiplier w
belongs to the period: it is 1 for an ordinary value, and larger for a less reliable one. Drawing it
at random makes the errors Student t.

The prior, or base measure, is 1/v ~ Gamma(dof / 2, scale / 2) and b | v ~ N(m, v H^-1). Our m, H,
dof and scale are phi, H, nu and chi in Song (2012, equation 10), and b0, B0^-1, c0 and d0 in
Jochmann (2010). It is conjugate: the posterior has the same form, and the next value is Student t.
So a regime needs only a few sums of its data, its statistics. The prior and the statistics are each
one symmetric matrix over (x, y):

    prior:  [[H, H m], [m'H, m'H m + scale]]        statistics:  the sum of (x, y)(x, y)' / w

Its lower triangle is packed by rows, and one more entry holds dof, or the number of values. The
posterior is the sum of the two, which we keep factorised as LDL', in `factors`. The last pivot of D
is the posterior's scale (Jochmann's d*). Solving L z = (x, y) gives the forecast error, and the
leverage x' H^-1 x, which is how far doubt about b widens the forecast.

Arrays of these are `[entry, regime]`, so that eight regimes are handled together. A regime without
data is the prior itself.
"""

import math
from typing import NamedTuple

import numpy as np

from sampler.kernels import lanes
from sampler.kernels.jit import helper, inlined
from sampler.kernels.lanes import WIDTH, Lanes, fma, load, repeat, store
from sampler.kernels.streams import Stream, gamma, large_gamma, normal, uniforms
from sampler.kernels.student import log_normaliser
from sampler.series import Floats

# The rows of `predict`'s result.
ERROR, LEVERAGE, SCALE, DOF, LOG_DENSITY, LOG_LIKELIHOOD = range(6)
PREDICTION_ROWS = 6
_EXCLUDED = -1e300
_LANE = WIDTH - 1
_TILE_ROWS = 4


class Design(NamedTuple):
    """The scaled data, a row for each period.

    A row is (1, lags, regressors, value), padded, and `columns` is the transpose, with eight
    periods to spare. `size` counts the coefficients, and periods before `first` only supply lags.
    `precision` is the known part of 1 / w, as for a signal, and 0 where there is no value.
    A period's entry of `floors` is added to its squared error, as rounding would add it, which
    keeps variances from collapsing on tied values. `error_dof` is 0 for normal errors.
    """

    rows: Floats
    columns: Floats
    precision: Floats
    floors: Floats
    size: int
    first: int
    error_dof: float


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


@inlined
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


@inlined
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


@inlined
def draw_parameters(stream: Stream, factors: Floats, regime: int, size: int, out: Floats) -> None:
    """Draw one regime's parameters from its posterior."""
    last = row_start(size + 1)
    out[size] = 0.5 / (factors[last - 1, regime] * gamma(stream, 0.5 * factors[last, regime]))
    draw_coefficients(stream, factors, regime, size, out)


@inlined
def draw_coefficients(stream: Stream, factors: Floats, regime: int, size: int, out: Floats) -> None:
    """Draw one regime's coefficients, given the variance that is already in `out`."""
    variance = out[size]
    for term in range(size):
        deviation = math.sqrt(variance * factors[row_start(term) + term, regime])
        out[term] = factors[row_start(size) + term, regime] + deviation * normal(stream)
    for term in range(size - 1, 0, -1):
        start, known = row_start(term), out[term]
        for earlier in range(term):
            out[earlier] -= factors[start + earlier, regime] * known


@inlined
def _log_likelihoods(
    design: Design, early: int, late: int, table: Floats, regime: int
) -> tuple[Lanes, Lanes]:
    """One regime's, of the eight periods from `early` and of the eight from `late`."""
    size, dof, columns = design.size, design.error_dof, design.columns
    one, two = 0.0 - load(columns, (size, early)), 0.0 - load(columns, (size, late))
    for term in range(size):
        one = fma(table[term, regime], load(columns, (term, early)), one)
        two = fma(table[term, regime], load(columns, (term, late)), two)
    first, second = load(design.precision, (early,)), load(design.precision, (late,))
    one = fma(one, one, load(design.floors, (early,))) * (first * table[size, regime])
    two = fma(two, two, load(design.floors, (late,))) * (second * table[size, regime])
    if dof > 0:
        one = lanes.log(fma(one, 1 / dof, 1.0)) * (dof + 1)
        two = lanes.log(fma(two, 1 / dof, 1.0)) * (dof + 1)
    return (
        fma(one, -0.5, lanes.exceeds(first, 0.0) * table[size + 1, regime]),
        fma(two, -0.5, lanes.exceeds(second, 0.0) * table[size + 1, regime]),
    )


@helper
def likelihoods(
    design: Design, begin: int, end: int, table: Floats, count: int, out: Floats
) -> None:
    """Each regime's likelihood of each period, relative to the best, with w integrated out.

    `table` is `[size + 2, regime]`, from `tabulate`. `out` is `[period - begin, regime]`, padded
    both ways. Eight periods make a tile, which is transposed once it is full. Tiles are filled in
    pairs, so that one proceeds while the other waits on its arithmetic.
    """
    for early in range(0, end - begin, 2 * WIDTH):
        late = early + WIDTH if early + WIDTH < end - begin else early
        early_best = late_best = repeat(-np.inf)
        for regime in range(count):
            one = two = repeat(_EXCLUDED)
            if table[design.size + 1, regime] != _EXCLUDED:
                one, two = _log_likelihoods(design, begin + early, begin + late, table, regime)
            store(out, (early + (regime & _LANE), regime & ~_LANE), one)
            store(out, (late + (regime & _LANE), regime & ~_LANE), two)
            early_best, late_best = lanes.maximum(one, early_best), lanes.maximum(two, late_best)
        for block in range(0, count, WIDTH):
            for lane in range(WIDTH):
                one = two = repeat(0.0)
                if block + lane < count:
                    one = lanes.exp(load(out, (early + lane, block)) - early_best)
                    two = lanes.exp(load(out, (late + lane, block)) - late_best)
                store(out, (early + lane, block), one)
                store(out, (late + lane, block), two)
            for step in range(early, late + 1, WIDTH):
                lanes.transpose(out, (step, block))


@inlined
def tabulate(parameters: Floats, size: int, table: Floats, column: int) -> None:
    """Enter a regime's parameters in the table that `likelihoods` reads."""
    for term in range(size):
        table[term, column] = parameters[term]
    table[size, column] = 1 / parameters[size]
    table[size + 1, column] = -0.5 * math.log(parameters[size])


@inlined
def exclude(size: int, table: Floats, column: int) -> None:
    """Give a column of the table the least likelihood there is, e^-300 of the best."""
    table[size + 1, column] = _EXCLUDED


@inlined
def observe(
    design: Design, period: int, weight: float, factors: Floats, regime: int, work: Floats
) -> None:
    """Add one value, whose w is 1 / `weight`, to a posterior: a rank-one update of LDL'."""
    size, last = design.size, row_start(design.size + 1)
    factors[last - 1, regime] /= 1 + weight * design.floors[period] * factors[last - 1, regime]
    factors[last, regime] += 1
    for term in range(size + 1):
        start, solved = row_start(term), design.rows[period, term]
        for earlier in range(term):
            solved -= work[earlier, 0] * factors[start + earlier, regime]
            factors[start + earlier, regime] += work[earlier, 1] * solved
        shrinkage = 1 / (1 + weight * solved * solved * factors[start + term, regime])
        factors[start + term, regime] *= shrinkage
        work[term, 0], work[term, 1] = solved, weight * solved * factors[start + term, regime]
        weight *= shrinkage


def empty_sums(periods: int) -> Floats:
    """The work space of `observe_span`: a tile, and below it a row of the periods' weights."""
    return lanes.aligned_zeros(_TILE_ROWS + 1, lanes.padded(periods + WIDTH))


@inlined
def squared_errors(design: Design, period: int, parameters: Floats) -> Lanes:
    """One regime's, with their floors, for the eight periods from `period`."""
    error = 0.0 - load(design.columns, (design.size, period))
    for term in range(design.size):
        error = fma(parameters[term], load(design.columns, (term, period)), error)
    squares: Lanes = fma(error, error, load(design.floors, (period,)))
    return squares


@inlined
def _draw_weights(
    stream: Stream, design: Design, begin: int, end: int, parameters: Floats, work: Floats
) -> None:
    """Put each period's 1 / w below the work space's tile."""
    size, dof = design.size, design.error_dof
    shape = 0.5 * (dof + 1)
    for period in range(begin, end, WIDTH):
        weight = load(design.precision, (period,))
        if dof > 0:
            if shape == int(shape) and shape <= 12:
                # A gamma of whole shape is a sum of exponentials, which vectorises.
                product = uniforms(stream)
                for _ in range(int(shape) - 1):
                    product = product * uniforms(stream)
                drawn = 0.0 - lanes.log(product)
            else:
                for lane in range(WIDTH):
                    work[0, lane] = large_gamma(stream, shape)
                drawn = load(work, (0, 0))
            square = squared_errors(design, period, parameters) * weight
            weight = weight * drawn * (2 * parameters[size]) / (square + dof * parameters[size])
        store(work, (_TILE_ROWS, period - begin), weight)


@inlined
def _sum_tile(rows: Floats, begin: int, end: int, top: int, left: int, work: Floats) -> int:
    """Sum the weighted products of four terms by eight into the tile, and count the values.

    More sums than these would not fit the registers of a processor without AVX-512.
    """
    one = two = three = four = repeat(0.0)
    values = 0
    for step in range(end - begin):
        weight, period = work[_TILE_ROWS, step], begin + step
        values += weight > 0
        terms = load(rows, (period, left)) * weight
        one, two = fma(rows[period, top], terms, one), fma(rows[period, top + 1], terms, two)
        three = fma(rows[period, top + 2], terms, three)
        four = fma(rows[period, top + 3], terms, four)
    sums = one, two, three, four
    for row in range(_TILE_ROWS):
        store(work, (row, 0), sums[row])
    return values


@inlined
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
    """Add a span of periods to a regime's statistics, drawing each w given its `parameters`."""
    _draw_weights(stream, design, begin, end, parameters, work)
    values = 0
    for top in range(design.size - design.size % _TILE_ROWS, -1, -_TILE_ROWS):
        for left in range(0, top + 1, WIDTH):
            values = _sum_tile(design.rows, begin, end, top, left, work)
            for row in range(top, min(top + _TILE_ROWS, design.size + 1)):
                for column in range(left, min(left + WIDTH, row + 1)):
                    statistics[row_start(row) + column, regime] += work[row - top, column - left]
    store(work, (_TILE_ROWS, end - begin), repeat(0.0))
    floors = repeat(0.0)
    for step in range(0, end - begin, WIDTH):
        floors = fma(load(work, (_TILE_ROWS, step)), load(design.floors, (begin + step,)), floors)
    last = row_start(design.size + 1)
    statistics[last - 1, regime] += lanes.total(floors)
    statistics[last, regime] += values
