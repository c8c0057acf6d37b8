"""The rows that the commands print, as DataFrames that line up with the data that were given."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from service.reporting.exports import Rows, flat
from service.timing.periods import Frequency, parse_label

_EVENT_COLUMNS = (
    *("period", "kind", "probability", "summary", "since"),
    *("measure", "periods", "was", "expected", "q10", "q90", "chance", "came", "outcome"),
    *("value", "condition"),
)
_EVENT_TEXTS = ("kind", "summary", "measure", "outcome", "condition")


@dataclass(frozen=True)
class Dating:
    """Follows the `given` dates: as periods, by their last day, or else by their first."""

    frequency: Frequency
    given: "pd.Index[Any] | None"

    def index(self, labels: Iterable[str | None]) -> "pd.Index[Any]":
        given, months = self.given, self.frequency.months
        ends = isinstance(given, pd.DatetimeIndex) and bool(given.is_month_end.all())
        days = [label and parse_label(label)[ends] for label in labels]
        dates = pd.DatetimeIndex(days, dtype="datetime64[us]", name="period")
        if isinstance(given, pd.PeriodIndex) and given[0].freq.n == 1:
            # Unless the frequency has been changed, or the periods skip, as months to quarters.
            length = (given[0].end_time - given[0].start_time).days + 1
            if round(length / 30.4) == months and (months or length == self._days):
                return dates.to_period(given.freqstr)
        return dates

    @property
    def _days(self) -> int:
        return 7 if self.frequency is Frequency.WEEKLY else 1


def by_period(rows: Rows, dating: Dating) -> pd.DataFrame:
    table = pd.DataFrame([flat(row) for row in rows], columns=None if rows else ["period"])
    index = dating.index(table.pop("period"))
    # A column of nothing but None would hold objects.
    unknown = table.columns[table.isna().all()]
    return table.astype(dict.fromkeys(unknown, float)).set_axis(index)


def events(rows: Sequence[dict[str, Any]], dating: Dating) -> pd.DataFrame:
    """The same columns whatever the events, with each shift's outlook spread out."""
    spread = [row | row.get("outlook", {}) for row in rows]
    table = pd.DataFrame(spread, columns=list(_EVENT_COLUMNS))
    for name in _EVENT_COLUMNS:
        if name in ("period", "since"):
            table[name] = dating.index(row.get(name) for row in rows)
        else:
            table[name] = table[name].astype("str" if name in _EVENT_TEXTS else "float64")
    return table
