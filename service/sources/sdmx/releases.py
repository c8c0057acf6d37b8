"""From a series as a message gives it to its release, or to its vintages."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import numpy as np

from service.errors import InputError, SourceError
from service.sources.agency import FREQUENCIES, build_release, parse_period, parse_value
from service.sources.history import History
from service.sources.release import Release
from service.sources.sdmx.message import Observation, Series
from service.timing.periods import Frequency

NO_VINTAGES = "the provider keeps no vintages of this series. Supply your own with --vintages."
_TITLES = ("TITLE", "TITLE_TS", "TITLE_EN", "SERIES_TITLE", "SERIES_NAME", "TITLE_COMPL")
_UNITS = ("UNIT_MEASURE", "UNIT", "UNIT_ENG", "UNITS")
_MULTIPLIERS = {3: "thousands", 6: "millions", 9: "billions", 12: "trillions"}
_NO_LABEL = ("_Z", "_T")
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9]+$)")
_DAY = timedelta(days=1)


def latest_release(series: Series, flow: str) -> Release:
    reading = _Reading(series)
    by_date: dict[date, float] = {}
    for observation in series.observations:
        day, value = reading.day(observation), reading.value(observation)
        earlier = by_date.get(day, math.nan)
        if not math.isnan(earlier + value) and earlier != value:
            raise SourceError(f"the reply has two values for {observation.period}.")
        if math.isnan(earlier):
            by_date[day] = value
    return build_release(by_date, reading.frequency, _title(series, flow), reading.units)


def vintages(series: Series, flow: str) -> Iterator[tuple[date, Release]]:
    """From a reply that includes the history. Of a day's several versions, the last counts."""
    reading = _Reading(series)
    versions: dict[date, list[tuple[datetime, bool, float]]] = {}
    for observation in series.observations:
        begins, ends = _moment(observation.valid_from), _moment(observation.valid_to)
        if observation.is_deletion:
            begins, ends = begins or ends, None
        if begins is None:
            raise InputError(NO_VINTAGES)
        changes = versions.setdefault(reading.day(observation), [])
        changes.append((begins, True, reading.value(observation)))
        if ends:
            changes.append((ends, False, math.nan))
    rows: dict[tuple[date, date], float] = {}
    for day, changes in versions.items():
        # At one moment, the old value goes before the new one comes.
        changes.sort(key=lambda change: (change[0], change[1], not math.isnan(change[2])))
        for (moment, is_stated, value), following in pairwise([*changes, None]):  # type: ignore[misc]
            # The end of a value's validity is no withdrawal if the next one follows at once.
            if is_stated or following is None or following[0] - moment > _DAY:
                rows[day, moment.date()] = value
    valued = {day: value for (day, _), value in rows.items() if not math.isnan(value)}
    template = build_release(valued, reading.frequency, _title(series, flow), reading.units)
    if template.frequency is Frequency.BUSINESS_DAILY:
        rows = {row: value for row, value in rows.items() if row[0].weekday() < 5}
    dates, starts = (np.array(days, "datetime64[D]") for days in zip(*rows, strict=True))
    values = np.array(list(rows.values()))
    return History.of_rows(dates, values, starts, None, template, str).vintages()


class _Reading:
    """Values are as published, in the unit of the newest."""

    def __init__(self, series: Series) -> None:
        if not series.observations:
            raise SourceError("the series has no observations.")
        periods = [parse_period(observation.period) for observation in series.observations]
        self.frequency, *others = {frequency for _, frequency in periods}
        if others:
            raise SourceError("the reply has periods of several lengths for the one series.")
        if self.frequency is Frequency.DAILY:  # Some providers date a month by one of its days.
            code = _component(series.codes, "FREQ", "FREQUENCY")
            self.frequency = FREQUENCIES.get(code, Frequency.DAILY)
        powers = [
            (day, power)
            for (day, _), observation in zip(periods, series.observations, strict=True)
            if (power := _power(observation.multiplier)) is not None
        ]
        self._power = max(powers)[1] if powers else _power(_component(series.codes, "UNIT_MULT"))
        self.units = _units(series, self._power or 0)

    def day(self, observation: Observation) -> date:
        day = parse_period(observation.period)[0]
        if months := self.frequency.months:
            return date(day.year, day.month - (day.month - 1) % months, 1)
        return day

    def value(self, observation: Observation) -> float:
        if observation.is_deletion:
            return math.nan
        # SDMX has no mark for thousands, so a comma is a decimal one.
        value = parse_value(_DECIMAL_COMMA.sub(".", observation.value), observation.period)
        power = _power(observation.multiplier)
        return value if power is None else value * 10.0 ** (power - (self._power or 0))


def _power(text: str) -> int | None:
    return int(text) if re.fullmatch(r"[+-]?[0-9]{1,2}", text) else None


def _moment(text: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(text) if text else None
    except ValueError:
        raise SourceError(f"the reply dates a version {text[:40]!r}, which is no time.") from None
    if moment is None or moment.year == date.max.year:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC)


def _component(components: dict[str, str], *names: str) -> str:
    """The first that is there. The Bundesbank puts its own prefixes before the usual names."""
    found = (components.get(prefix + name) for name in names for prefix in ("", "BBK_", "BBK_STD_"))
    return " ".join(next(filter(None, found), "").split())


def _title(series: Series, flow: str) -> str:
    if title := _component(series.codes, *_TITLES):
        return title
    labels = [
        series.labels[name]
        for name, code in zip(series.dimensions, series.key, strict=False)
        if name in series.labels and code not in _NO_LABEL and name not in ("FREQ", *_UNITS)
    ]
    name = series.codes.get("STRUCTURE_NAME", flow)
    return f"{name}: {', '.join(labels) or '.'.join(series.key)}"


def _units(series: Series, power: int) -> str | None:
    unit = _component(series.codes | series.labels, *_UNITS)
    multiplier = _MULTIPLIERS.get(power, f"times 1e{power}") if power else ""
    return ", ".join(filter(None, (unit, multiplier))) or None
