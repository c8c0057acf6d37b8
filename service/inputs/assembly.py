"""From a monitor's observations to what the sampler takes."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from sampler.errors import SpecError, TooShortError
from sampler.results import Concern
from sampler.series import Floats, Series, Signal
from sampler.settings.spec import Spec, resolve
from service.errors import InputError
from service.expressions import (
    ALWAYS,
    Scope,
    input_names,
    overlap,
    parse,
    resolution,
    resolved,
)
from service.inputs.conversion import Observations, own_calendar, to_column
from service.inputs.parts import examine_parts
from service.settings import Monitor
from service.settings.conditions import check_against
from service.timing.periods import Calendar, Dates, Frequency, parse_label


@dataclass(frozen=True)
class ModelInputs:
    """`series.values[0]` belongs to period number `first`. An index may lie past the end.

    `expressions` are the target and the regressors, with each `auto` replaced by its choice.
    `contributions` has each part's share of the target's composite, if it has one, and `concerns`
    say which of its parts trend.
    """

    spec: Spec
    series: Series
    calendar: Calendar
    first: int
    expressions: tuple[str, ...]
    signal: Signal | None = None
    contributions: dict[str, Floats] = field(default_factory=dict)
    concerns: tuple[Concern, ...] = ()

    @property
    def frequency(self) -> Frequency:
        return self.calendar.frequency

    @property
    def target(self) -> str:
        return self.expressions[0]

    def with_concerns(self, found: Iterable[Concern]) -> list[Concern]:
        """The sampler's and its own, which replace any of their kind."""
        return [*{concern.kind: concern for concern in (*found, *self.concerns)}.values()]

    def dates(self, indices: ArrayLike) -> Dates:
        return self.calendar.dates(self.first + np.asarray(indices, dtype=np.int64))

    def date(self, index: int) -> datetime.date:
        return self.calendar.date(self.first + index)

    def label(self, index: int) -> str:
        return self.calendar.label(self.first + index)

    def index(self, day: datetime.date) -> int:
        return self.calendar.number(day) - self.first


def build_inputs(monitor: Monitor, observations: Mapping[str, Observations]) -> ModelInputs:
    """Work out the target and regressors for every period whose data have all been released.

    Raises TooShortError while there is no such period, and InputError if waiting will not help.
    An input that serves only the signal may be absent.
    """
    scope = _scope(monitor, observations)
    calendar = scope.calendar
    try:
        spec = resolve(
            monitor.model, calendar.frequency.per_year, len(monitor.regressors), monitor.sensitivity
        )
        check_against(monitor.conditions, spec.lags, spec.regressors)
    except SpecError as error:
        raise InputError(str(error)) from None

    within = _bounds(monitor, calendar, ALWAYS)
    chosen = tuple(resolved(text, scope, within) for text in (monitor.target, *monitor.regressors))
    target, *regressors = map(parse, chosen)
    available = scope.span(target)
    released = overlap(available, *map(scope.span, regressors))
    bounded = overlap(released, _bounds(monitor, calendar, released))
    # Earlier data supply the lags. Where there are none, the first values become the lags.
    periods = range(max(available.start, bounded.start - spec.lags), bounded.stop)
    if released and not (
        calendar.number(datetime.date.min) < available.start
        and released.stop + spec.horizon < calendar.number(datetime.date.max)
    ):
        raise InputError(
            "The periods to model run outside the years 1 to 9999. "
            "Check the dates, and the counts in lag and lead."
        )
    values = scope.evaluate(target, periods, bounded)
    known = np.flatnonzero(np.isfinite(values))
    if not bounded or not len(known):
        raise TooShortError(_nothing_to_model(monitor, calendar, released))
    periods, values = periods[known[0] :], values[known[0] :]

    future = overlap(
        range(periods.start, periods.stop + spec.horizon), *map(scope.span, regressors)
    )
    rows = range(periods.start, future.stop if regressors else periods.stop)
    table = np.empty((len(rows), len(regressors)))
    for position, node in enumerate(regressors):
        table[:, position] = scope.evaluate(node, rows, bounded)
    unknown = np.flatnonzero(np.isnan(table[len(values) :]).any(axis=1))
    if len(unknown):
        table = table[: len(values) + unknown[0]]
    # Rows that only supply lags need no regressors, and may come before there are any.
    table[: spec.lags] = np.nan_to_num(table[: spec.lags])
    signal = _signal(monitor, scope, periods.stop)
    first_day = np.datetime64(calendar.date(periods.start))
    series = Series(values, table, resolution(target, scope, periods), first_day)
    parts, concerns = examine_parts(target.text, scope, periods)
    return ModelInputs(spec, series, calendar, periods.start, chosen, signal, parts, concerns)


def _scope(monitor: Monitor, observations: Mapping[str, Observations]) -> Scope:
    """The inputs at the monitor's frequency, which unless stated is that of the coarsest."""
    calendars = {
        name: own_calendar(name, observations[name], monitor.frequency)
        for name in monitor.modelled_inputs
    }
    calendar = min(calendars.values(), key=lambda own: own.frequency.per_year)
    if monitor.frequency not in (None, calendar.frequency):
        calendar = Calendar(monitor.frequency)
    for name in input_names(monitor.signal) if monitor.signal else ():
        if name in observations:
            calendars[name] = own_calendar(name, observations[name], calendar.frequency)
    columns = {
        name: to_column(name, observations[name], own, calendar) for name, own in calendars.items()
    }
    return Scope(columns, calendar)


def _bounds(monitor: Monitor, calendar: Calendar, otherwise: range) -> range:
    start, stop = otherwise.start, otherwise.stop
    if monitor.start:
        day = parse_label(monitor.start)[0]
        start = calendar.number(day)
        if calendar.frequency is Frequency.BUSINESS_DAILY and calendar.date(start) < day:
            start += 1
    if monitor.end:
        day = parse_label(monitor.end)[1]
        stop = calendar.number(day) + 1
        if calendar.date(stop - 1) > day:
            stop -= 1
    return range(start, stop)


def _nothing_to_model(monitor: Monitor, calendar: Calendar, released: range) -> str:
    if released and (monitor.start or monitor.end):
        return (
            f"Too few periods to model: {monitor.target} runs from {calendar.label(released[0])} "
            f"to {calendar.label(released[-1])}, and has no value between start and end. "
            "Change start or end, or wait for more data."
        )
    return (
        f"The series is too short to model: no period has all that {monitor.target} "
        f"{'and the regressors need' if monitor.regressors else 'needs'}. Supply more data."
    )


def _signal(monitor: Monitor, scope: Scope, period: int) -> Signal | None:
    if not monitor.signal or not set(input_names(monitor.signal)) <= set(scope.columns):
        return None
    periods = range(period, period + 1)
    (value,) = scope.evaluate(parse(resolved(monitor.signal, scope, ALWAYS)), periods, periods)
    return Signal(float(value), monitor.signal_noise) if np.isfinite(value) else None
