"""The series as the kernels see it: less its season, scaled, with a row of lags for each period.

A prior has to say how large a level or an error is likely to be, and series come in any units. So
with `standardize`, the sampler sees

    (value - season - centre) / scale

The centre and scale come from the first periods, the warm-up, and never from later ones. A new
value thus changes nothing that was said before it, and the filter can go on from where it stopped.

The result is the design of `kernels.regression`: for each period its x and y, the rounding floor,
and the known part of its multiplier. A period without a value has a transition but no likelihood.
Where later periods need it as a lag, its forecast stands in, which is an approximation.
"""

import math

import numpy as np

from sampler.errors import SpecError, TooShortError
from sampler.kernels.lanes import WIDTH, aligned_zeros, padded
from sampler.kernels.parameters import SLOPES, Units, describe
from sampler.kernels.regression import Design
from sampler.preparation import rounding
from sampler.preparation.clustering import multipliers
from sampler.preparation.cycles import cycles
from sampler.preparation.seasons import Observed, Season
from sampler.series import Floats, Integers, Series, Signal
from sampler.settings.keys import MAX_HORIZON
from sampler.settings.spec import Spec

# Scaled values are clipped here. Their squares must not swamp all sixteen digits of a sum.
_LARGEST = 1e12
_LEAST_DEVIATION = 0.005


class Data:
    """The design has one more row than the series, for the period to be forecast.

    `warm_end` is the index after the warm-up. Nothing else looks ahead: a missing value enters
    later rows only once `fill` has been given its forecast. `season`, which runs on into the
    future, and `adjusted` are in the series' own units. `values` is `adjusted`, scaled.
    """

    def __init__(self, spec: Spec, series: Series) -> None:
        self.length = length = len(series)
        regressors = series.regressors[:length]
        present = ~np.isnan(series.values) & ~np.isnan(regressors).any(axis=1)
        present[: spec.lags] = False
        self.warm_end = _warm_end(spec, series.values, np.flatnonzero(present))

        if not spec.standardize:
            _check_size(series)
        warm_end, room = self.warm_end, length + spec.horizon + 1
        warm = np.column_stack([series.values[:warm_end], regressors[:warm_end]])
        scaling = [_centre_and_scale(each) if spec.standardize else (0.0, 1.0) for each in warm.T]
        centres, scales = (np.array(part) for part in zip(*scaling, strict=True))
        known = np.clip((series.regressors - centres[1:]) / scales[1:], -_LARGEST, _LARGEST)
        self._regressors = _carried_forward(known, room)
        counted = np.arange(1, length + 1)[:, None]
        self._regressor_means = np.cumsum(self._regressors[:length], axis=0) / counted

        # Ties and seasons are found in the published values, whose scale is only a first one.
        self.centre, self.scale = float(centres[0]), float(scales[0])
        published, floors = self._scaled(series.values), np.zeros(room + WIDTH)
        if spec.standardize:
            digits = np.zeros(length) if series.resolution is None else series.resolution
            floors[:length] = rounding.floors(published, digits / self.scale, warm_end)
        self._seasons: list[tuple[Season, Floats]] = []
        self._season_scale = self.scale
        season = self._season(spec, series, published, floors[:room])
        self.season = self.scale * season
        self.adjusted = series.values - self.season[:length]
        if spec.standardize:
            centres[0], scales[0] = _centre_and_scale(self.adjusted[:warm_end])
            if spec.lags:
                scales[0] = _error_scale(self.adjusted[:warm_end], float(scales[0]))
            floors = np.minimum(floors * (self.scale / scales[0]) ** 2, _LARGEST)
            floors[:length] = np.maximum(floors[:length], _LEAST_DEVIATION**2)
        error_dof = float(spec.error_dof) if spec.errors == "student" else 0.0
        deviation = math.sqrt(error_dof / (error_dof - 2)) if error_dof else 1.0
        self.units = Units(centres, scales, spec.lags, deviation)
        self.centre, self.scale = float(centres[0]), float(scales[0])

        self.values = self._scaled(self.adjusted)
        rows = self._rows(spec)
        self.multipliers = multipliers(self.values, spec.clustering, floors)
        self.design = Design(
            rows=rows,
            columns=rows[:, : spec.coefficients + 1].T.copy(),
            precision=np.append(present / self.multipliers[:length], np.zeros(WIDTH + 1)),
            floors=floors,
            size=spec.coefficients,
            first=spec.lags,
            error_dof=error_dof,
        )

    def _scaled(self, values: Floats) -> Floats:
        return np.clip((values - self.centre) / self.scale, -_LARGEST, _LARGEST)

    def describe(self, drawn: Floats, period: int, picks: Integers | None = None) -> Floats:
        """Rows of drawn parameters, as a row for each of `results.parameter_names`.

        Levels hold the regressors at their means up to `period`.
        """
        picks = np.arange(len(drawn)) if picks is None else picks
        means = self._regressor_means[period]
        out = np.empty((SLOPES + len(means), len(picks)))
        describe(drawn, picks, self.units, means, np.empty(self.units.lags), out)
        return out

    def future_regressors(self, horizon: int) -> Floats:
        """Those that are not yet known stay at their latest value."""
        return self._regressors[self.length : self.length + horizon].copy()

    def season_ahead(self, period: int, horizon: int) -> Floats:
        """The season's share of the values after `period`, as estimated from those up to it."""
        start = period + 1
        figures = [each.ahead(start, places[start:][:horizon]) for each, places in self._seasons]
        return self._season_scale * sum(figures, np.zeros(horizon))

    def held_regressors(self, period: int, horizon: int) -> Floats:
        """A stand-in for those after `period`, which stay as they were then."""
        return self._regressors[[period] * horizon]

    def replayed_regressors(self, period: int, horizon: int) -> Floats:
        """A stand-in for those after `period`: the ones up to it, backwards.

        They then vary as much as they did, so that an outlook compares like with like.
        """
        return self._regressors[np.maximum(period - np.arange(horizon), 0)]

    def fill(self, period: int, forecast: float) -> float:
        """Let a forecast stand in for a missing value among later lags, and return what was used.

        It is kept near the range so far, or an explosive regime would run away in a long gap.
        """
        earlier = self.values[:period][~np.isnan(self.values[:period])]
        if len(earlier) > 1:
            margin = np.ptp(earlier)
            forecast = float(np.clip(forecast, earlier.min() - margin, earlier.max() + margin))
        self.restore_fills({period: forecast})
        return forecast

    def restore_fills(self, fills: dict[int, float]) -> None:
        periods, values = np.array(list(fills), np.int64), np.array(list(fills.values()))
        for lag in range(1, self.design.first + 1):
            within = periods + lag <= self.length
            self.set(periods[within] + lag, lag, values[within])

    def set(self, periods: int | Integers, term: int, values: Floats) -> None:
        """Change one term of some rows of the design."""
        self.design.rows[periods, term] = self.design.columns[term, periods] = values

    def add_signal(self, signal: Signal) -> None:
        adjusted = np.array(signal.value - self.season[self.length])
        self.set(self.length, self.design.size, self._scaled(adjusted))
        self.design.precision[self.length] = 1 / (1 + signal.noise) / self.multipliers[self.length]

    def _season(self, spec: Spec, series: Series, published: Floats, floors: Floats) -> Floats:
        """The figures of all cycles together, for as many periods as have `floors`."""
        season, left = np.zeros(len(floors)), np.full(len(floors), np.nan)
        usable = ~np.isnan(series.regressors[: self.length]).any(axis=1)
        left[: self.length] = np.where(usable, published, np.nan)
        reach = len(left) + MAX_HORIZON
        found = cycles(spec.periods_per_year, series.first_day, reach) if spec.seasonal else []
        for cycle in found:
            observed = Observed(left - season, floors + 1e-12, self._regressors, cycle.places)
            warm_end = self.warm_end if spec.needs_warmup else 0
            each = Season(observed, cycle, spec.periods_per_year, warm_end, spec.seasonal is True)
            self._seasons.append((each, cycle.places))
            season += each.figures
        return season

    def _rows(self, spec: Spec) -> Floats:
        length, lags, size = self.length, spec.lags, spec.coefficients
        values = np.nan_to_num(self.values)
        # No forecast exists for a gap among the very first lags.
        values[:lags] = _carried_forward(self.values[:lags, None], lags)[:, 0]
        rows: Floats = aligned_zeros(length + 1 + WIDTH, padded(size + 1))
        rows[:, 0] = 1.0
        for lag in range(1, lags + 1):
            rows[lag : length + 1, lag] = values[: length + 1 - lag]
        rows[: length + 1, 1 + lags : size] = self._regressors[: length + 1]
        rows[:length, size] = values
        return rows


def _warm_end(spec: Spec, values: Floats, present: Integers) -> int:
    needed = max(spec.warmup, 1) if spec.needs_warmup else 1
    if len(present) < needed:
        parts = [f"{spec.lags} for lags"] * bool(spec.lags)
        parts += [f"{needed} for the warm-up" if spec.needs_warmup else "1 to model"]
        raise TooShortError(
            f"the series is too short to model: it has {np.count_nonzero(~np.isnan(values))} "
            f"values and needs {spec.lags + needed} ({' and '.join(parts)}). Supply more history, "
            "or lower model.warmup or model.lags"
        )
    if not spec.needs_warmup:
        return spec.lags + spec.warmup
    # Differences in the last digits come from arithmetic, not from the data.
    varied = np.abs(values[present] - values[present[0]]) > 1e-11 * abs(values[present[0]])
    if not varied.any():
        raise TooShortError(
            f"every value so far is {values[present[0]]:g}, which gives the model no scale: it "
            "starts once the series varies. Supply more history, or check the column and target"
        )
    return int(present[max(needed - 1, int(varied.argmax()))]) + 1


def _check_size(series: Series) -> None:
    largest = np.nanmax(np.abs(np.append(series.values, series.regressors)))
    if largest > _LARGEST:
        raise SpecError(
            f"a value of {largest:g} is past the {_LARGEST:g} that a prior in the data's own units "
            "can take: divide the series in its expression, or set model.standardize = true"
        )


def _centre_and_scale(values: Floats) -> tuple[float, float]:
    """The mean and deviation, after reining in any wild value."""
    values = values[~np.isnan(values)]
    median = np.median(values)
    typical = float(np.quantile(np.abs(values - median), 0.8))
    if typical > 1e-11 * np.abs(values).min():
        values = np.clip(values, median - 5 * typical, median + 5 * typical)
    centre, scale = float(values.mean()), float(values.std())
    return centre, scale if scale > 1e-14 * abs(centre) else abs(centre) or 1.0


def _error_scale(values: Floats, scale: float) -> float:
    """A persistent series' errors are the size of its steps, which are smaller than its spread."""
    steps = np.diff(values[~np.isnan(values)])
    return float(
        np.clip(np.sqrt(np.mean(np.minimum(np.abs(steps), 4 * scale) ** 2)), 0.1 * scale, scale)
    )


def _carried_forward(table: Floats, length: int) -> Floats:
    """`length` rows, in which each gap takes the value before it, or zero."""
    filled = np.full((length + 1, table.shape[1]), np.nan)
    filled[0], filled[1 : len(table) + 1] = 0.0, table[:length]
    latest = np.where(np.isnan(filled), 0, np.arange(length + 1)[:, None])
    return np.take_along_axis(filled, np.maximum.accumulate(latest), axis=0)[1:]
