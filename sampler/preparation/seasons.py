"""The season's share of each value, forecast from earlier values alone.

The regimes are fitted to the value less that figure. As the figure is known before the value is,
every regime stays conjugate, every sampler exact, and a forecast of the adjusted value is also one
of the published value.

The figure comes from a bank of Kalman filters. Such a filter keeps a normal belief about some
hidden numbers, its `state`, with covariance `spread`. In each period it lets them drift, forecasts
the value from them, and corrects each in proportion to the error. Ours have this model:

    value = level + passing part + regressors' part + season
    level = last level + slope + noise,   passing part = memory * its last value + noise

The season is the effect at the period's place in a cycle (see `cycles`), less the mean effect.
Every effect drifts as a random walk. The filters differ in their `_DYNAMICS` and in their
`_SEASONS`, the first of which is none at all. Each learns its own scale and has Student errors, so
an outlier teaches it little. Their figures are averaged by how well each has forecast lately.
Several cycles are taken out one after another.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sampler.kernels import lanes
from sampler.kernels.jit import helper, kernel
from sampler.kernels.lanes import WIDTH, aligned_zeros, fma, load, repeat, store
from sampler.preparation.cycles import Cycle
from sampler.series import Floats

# The passing part's memory, and the variances of the level's and the slope's noise. All variances
# are in units of the passing part's noise. From white noise to a smooth trend:
_DYNAMICS = np.array(
    [
        (0.0, 0.002, 0.0),
        (0.35, 0.02, 0.0),
        (0.0, 0.4, 1e-5),
        (0.9, 0.2, 1e-3),
        (0.9, 0.2, 0.2),
    ]
)
# The variance of an effect beforehand, and of its drift in a year. One lane each.
_SEASONS = np.array(
    [(0, 0), (0.15, 0.003), (1.5, 0.003), (1.5, 0.05), (15, 0.01), (15, 0.3), (300, 0.03), (300, 2)]
).T.copy()
_PRIOR_ODDS_OF_NONE = 20.0
_DOF = 5.0
_SCALE_MEMORY = 18
_SCORE_YEARS, _LONGEST_SCORE_MEMORY = 10, 1000
# No filter falls further behind in log score, so a season that comes or goes is soon followed.
_LONGEST_LEAD = 25.0
_UNKNOWN, _WILD = 1e4, 3.0
# Below this weight a season counts as none, so that an adjusted series is left exactly as it is.
_NEGLIGIBLE = 0.1
_LEVEL, _SLOPE, _PASSING, _REGRESSORS = range(4)
_FIGURE, _SCORE = range(2)


class Observed(NamedTuple):
    """What the filters read, a row for each period. A value is NaN where there is none."""

    values: Floats
    floors: Floats
    regressors: Floats
    places: Floats


class _Tally(NamedTuple):
    """The filters' `weights[period, filter]`, by which to add up their `effects[period, knot]`."""

    weights: Floats
    effects: Floats


_NO_TALLY = _Tally(np.empty((0, 0)), np.empty((0, 0)))


class Season:
    """One cycle's `figures`, for each period of `observed`. `surely` rules out having none.

    The warm-up may look ahead. Its figures blend a pass forwards with one backwards, so they come
    from all its other values, and its scale is that of the adjusted series.
    """

    def __init__(
        self, observed: Observed, cycle: Cycle, periods_per_year: float, warm_end: int, surely: bool
    ) -> None:
        warm, length = observed.values[:warm_end], len(observed.values)
        self._bank = _safe_start(observed, warm), cycle.knots, periods_per_year
        passes = _run_bank(*self._bank)
        if warm_end:
            backwards = Observed(*(part[:warm_end][::-1].copy() for part in observed))
            behind = _run_bank(_safe_start(backwards, warm), *self._bank[1:])[::-1, _FIGURE]
            before = np.arange(warm_end) // cycle.periods
            share = ((before + 1e-9) / (before + before[::-1] + 2e-9))[:, None]
            passes[:warm_end, _FIGURE] = share * passes[:warm_end, _FIGURE] + (1 - share) * behind

        prior = np.zeros((len(_DYNAMICS), WIDTH))
        prior[:, 0] = -1e300 if surely else math.log(_PRIOR_ODDS_OF_NONE * (WIDTH - 1))
        keep = 1 - 1 / min(_SCORE_YEARS * periods_per_year, _LONGEST_SCORE_MEMORY)
        self.figures, self._weights = np.empty(length), np.empty((length, prior.size))
        scores = np.zeros(prior.size)
        _average(passes, prior.ravel(), keep, warm_end, scores, self._weights, self.figures)

    def ahead(self, period: int, places: Floats) -> Floats:
        """The figures at these places in the cycle, as estimated before `period`."""
        knots = self._bank[1]
        return np.asarray(np.interp(places, np.arange(knots), self._effects[period], period=knots))

    @cached_property
    def _effects(self) -> Floats:
        """`[period, knot]`. It takes a second pass, as the first had to find the weights."""
        effects = np.zeros((len(self.figures), self._bank[1]))
        if self._weights.any():
            _run_bank(*self._bank, _Tally(self._weights, effects))
        effects -= effects.mean(axis=1, keepdims=True)
        return effects


def _safe_start(observed: Observed, warm: Floats) -> Observed:
    """Rein in a wild value among the first, which the filters have no scale to doubt yet.

    A season's peaks recur in the warm-up, so the limit is set by its third furthest value.
    """
    warm = warm[~np.isnan(warm)]
    if len(warm) < 3:
        return observed
    centre = np.median(warm)
    reach = _WILD * np.sort(np.abs(warm - centre))[-3]
    values = observed.values.copy()
    first = np.flatnonzero(~np.isnan(values))[: _REGRESSORS + observed.regressors.shape[1] + 1]
    values[first] = np.clip(values[first], centre - reach, centre + reach)
    return observed._replace(values=values)


def _run_bank(
    observed: Observed, knots: int, periods_per_year: float, tally: _Tally = _NO_TALLY
) -> Floats:
    """`[period, _FIGURE or _SCORE, filter]`."""
    size = _REGRESSORS + observed.regressors.shape[1] + knots
    out = np.zeros((len(observed.values), 2, len(_DYNAMICS) * WIDTH))
    seasons = _SEASONS / [[1], [periods_per_year]]
    for number, dynamics in enumerate(_DYNAMICS):
        spread = aligned_zeros(size, size, WIDTH)
        start = [_UNKNOWN, _UNKNOWN * (dynamics[2] > 0), 1.0, *[_UNKNOWN] * (size - _REGRESSORS)]
        spread[np.diag_indices(size)] = np.array(start)[:, None]
        spread[np.arange(size - knots, size), np.arange(size - knots, size)] = seasons[0]
        state, gain = aligned_zeros(2, size, WIDTH)
        _filter(observed, dynamics, seasons[1], state, spread, gain, number * WIDTH, tally, out)
    return out


@helper
def _pass_time(dynamics: Floats, drift: Floats, knot: int, state: Floats, spread: Floats) -> None:
    """Carry the states and their covariances one period on. The effects start at `knot`."""
    memory = dynamics[0]
    store(state, (_LEVEL, 0), load(state, (_LEVEL, 0)) + load(state, (_SLOPE, 0)))
    store(state, (_PASSING, 0), load(state, (_PASSING, 0)) * memory)
    for other in range(len(state)):
        moved = load(spread, (_LEVEL, other, 0)) + load(spread, (_SLOPE, other, 0))
        store(spread, (_LEVEL, other, 0), moved)
        store(spread, (_PASSING, other, 0), load(spread, (_PASSING, other, 0)) * memory)
    for other in range(len(state)):
        moved = load(spread, (other, _LEVEL, 0)) + load(spread, (other, _SLOPE, 0))
        store(spread, (other, _LEVEL, 0), moved)
        store(spread, (other, _PASSING, 0), load(spread, (other, _PASSING, 0)) * memory)
    store(spread, (_LEVEL, _LEVEL, 0), load(spread, (_LEVEL, _LEVEL, 0)) + dynamics[1])
    store(spread, (_SLOPE, _SLOPE, 0), load(spread, (_SLOPE, _SLOPE, 0)) + dynamics[2])
    store(spread, (_PASSING, _PASSING, 0), load(spread, (_PASSING, _PASSING, 0)) + 1.0)
    for effect in range(knot, len(state)):
        store(spread, (effect, effect, 0), load(spread, (effect, effect, 0)) + load(drift, (0,)))


@helper
def _read(states: Floats, regressors: Floats, low: int, high: int, share: float) -> lanes.Lanes:
    """The value that the states imply, between the effects `low` and `high`."""
    value = load(states, (_LEVEL, 0)) + load(states, (_PASSING, 0))
    for regressor in range(len(regressors)):
        value = fma(load(states, (_REGRESSORS + regressor, 0)), regressors[regressor], value)
    return fma(load(states, (high, 0)), share, fma(load(states, (low, 0)), 1 - share, value))


@kernel
def _filter(
    observed: Observed,
    dynamics: Floats,
    drift: Floats,
    state: Floats,
    spread: Floats,
    gain: Floats,
    column: int,
    tally: _Tally,
    out: Floats,
) -> None:
    """Run eight filters, one for each kind of season, into `out[:, :, column:]`."""
    size, knot = len(state), _REGRESSORS + observed.regressors.shape[1]
    knots, scale, count = size - knot, repeat(0.0), 0
    for period in range(len(observed.values)):
        _pass_time(dynamics, drift, knot, state, spread)
        whole = int(observed.places[period])
        low, high = knot + whole % knots, knot + (whole + 1) % knots
        share, regressors = observed.places[period] - whole, observed.regressors[period]
        figure = fma(load(state, (high, 0)), share, load(state, (low, 0)) * (1 - share))
        for effect in range(knot, size):
            figure = fma(load(state, (effect, 0)), -1 / knots, figure)
        store(out, (period, _FIGURE, column), figure)
        for effect in range(tally.effects.shape[1]):
            weighed = load(state, (knot + effect, 0)) * load(tally.weights, (period, column))
            tally.effects[period, effect] += lanes.total(weighed)
        if math.isnan(observed.values[period]):
            continue

        for row in range(size):
            store(gain, (row, 0), _read(spread[row], regressors, low, high, share))
        variance = _read(gain, regressors, low, high, share) + 1e-3
        error = observed.values[period] - _read(state, regressors, low, high, share)
        square = fma(error, error, observed.floors[period]) / variance
        # The first values only place the level, the slope and the regressors' coefficients.
        count, trust = count + 1, repeat(1.0)
        scored = count - knot + 1
        if scored > 2:
            distance = fma(square / scale, 1 / _DOF, 1.0)
            score = fma(lanes.log(distance), _DOF + 1, lanes.log(scale * variance)) * -0.5
            store(out, (period, _SCORE, column), score)
            trust = (1 + 1 / _DOF) / distance
        if scored > 0:
            scale = scale + (square * trust - scale) / min(scored, _SCALE_MEMORY)

        # A doubtful value gets more noise of its own, which the level and the season do not share.
        inverse = 1.0 / (variance * lanes.maximum(1.0 / trust, 1.0))
        for row in range(size):
            part = load(gain, (row, 0))
            store(state, (row, 0), fma(part * inverse, error, load(state, (row, 0))))
            for other in range(size):
                # In this order the product is the same on both sides of the diagonal.
                taken = part * load(gain, (other, 0)) * inverse
                store(spread, (row, other, 0), load(spread, (row, other, 0)) - taken)


@kernel
def _average(
    passes: Floats,
    prior: Floats,
    keep: float,
    warm_end: int,
    scores: Floats,
    used: Floats,
    out: Floats,
) -> None:
    """Average the figures by discounted scores, and note the weights that were `used`.

    The warm-up has the weights at its end.
    """
    read = 0
    for period in range(len(out)):
        while read < max(period, warm_end):
            leaders = repeat(-1e300)
            for column in range(0, len(prior), WIDTH):
                score = fma(load(scores, (column,)), keep, load(passes, (read, _SCORE, column)))
                store(scores, (column,), score)
                leaders = lanes.maximum(leaders, score)
            last_place = lanes.largest(leaders) - _LONGEST_LEAD
            for column in range(0, len(prior), WIDTH):
                store(scores, (column,), lanes.maximum(load(scores, (column,)), last_place))
            read += 1
        best = weights = figures = repeat(0.0)
        for column in range(0, len(prior), WIDTH):
            odds = load(scores, (column,)) + load(prior, (column,))
            best = lanes.maximum(best, odds) if column else odds
        top, none = lanes.largest(best), 0.0
        for column in range(0, len(prior), WIDTH):
            weight = lanes.exp(load(scores, (column,)) + load(prior, (column,)) - top)
            weights = weights + weight
            store(used, (period, column), weight)
            figures = fma(weight, load(passes, (period, _FIGURE, column)), figures)
            none += math.exp(scores[column] + prior[column] - top)
        total = lanes.total(weights)
        seasonal = 1 - none / total
        kept = max(1 - _NEGLIGIBLE / seasonal, 0.0) / (1 - _NEGLIGIBLE) if seasonal > 0 else 0.0
        out[period] = kept * lanes.total(figures) / total + 0.0
        for column in range(0, len(prior), WIDTH):
            store(used, (period, column), load(used, (period, column)) * (kept / total))
