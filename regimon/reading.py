"""A Series or DataFrame as a table of series.

Each column is written out and read as a file is, so the two cannot differ in a number or a check.
"""

import csv
import io
import re
from datetime import date
from typing import Any

import pandas as pd
from pandas.api.types import is_bool_dtype, is_datetime64_any_dtype, is_numeric_dtype

from service.errors import InputError, RegimonError
from service.sources import ReadOptions, Release
from service.sources.tables import read_series
from service.sources.tables.words import date_rank
from service.spelling import did_you_mean
from service.studies.subject import Columns

_FIRST_LINE = 2
_MOST_LISTED = 30
_DIGIT = re.compile(r"\d")


class Frame:
    """`dates` are the data's own, from the index or from a column."""

    def __init__(self, data: "pd.Series[Any] | pd.DataFrame", date_column: object) -> None:
        if isinstance(data, pd.Series):
            self._name = "the Series" if data.name is None else _header(data.name)
            data = data.to_frame("x" if data.name is None else self._name)
        else:
            self._name = "the DataFrame"
        if data.empty:
            raise InputError(f"{self._name} is empty. It needs dates, and a number for each.")
        self._table = data.set_axis([_header(label) for label in data.columns], axis="columns")
        if repeated := list(self._table.columns[self._table.columns.duplicated()]):
            raise InputError(f"{self._name} has two columns called {repeated[0]!r}. Rename one.")
        self.dates = self._take_dates(date_column)
        if self._table.columns.empty:
            raise InputError(f"{self._name} has dates, but no column of numbers beside them.")
        if self.dates.hasnans:
            raise InputError(
                f"{self._name} has no date at position {self.dates.isna().argmax()}. "
                "Fill it in, or drop that row."
            )

    def columns(self) -> Columns:
        return Columns(self._name, lambda _: list(self._table.columns), self._read)

    def _take_dates(self, date_column: object) -> "pd.Index[Any]":
        index = self._table.index
        if date_column is not None:
            if str(date_column) == index.name and index.name not in self._table:
                return _typed(index)
            return _typed(pd.Index(self._table.pop(self._known(str(date_column)))))
        if isinstance(index, pd.MultiIndex):
            raise InputError(
                f"{self._name} has an index of several levels. Keep the dates alone in it, as "
                "with .unstack() or .droplevel()."
            )
        if _is_dated(index := _typed(index)):
            return index
        headers = list(self._table.columns)
        typed = [name for name in headers if _is_dated(_typed(pd.Index(self._table[name])))]
        named = [name for name in headers if date_rank(name) == 2]
        found = [name for name in typed if name in named] or typed or named
        if len(found) > 1:
            raise InputError(
                f"{self._name} has dates in {' and '.join(map(repr, found))}. Put the periods in "
                f"the index, or choose, as in read={{'date_column': {found[0]!r}}}."
            )
        if found and len(headers) > 1:
            return _typed(pd.Index(self._table.pop(found[0])))
        # Text and years are dates as a file has them. Smaller numbers only count the rows.
        if is_numeric_dtype(index) and not 1000 <= index.min() <= index.max() < 10**8:
            other = "name their column, as in read={'date_column': 'month'}"
            if len(headers) == 1:
                other = "read it with them, as in read_csv(path, index_col='date')"
            raise InputError(
                f"{self._name} has no dates. Give it a DatetimeIndex or a PeriodIndex, or {other}."
            )
        return index

    def _known(self, header: str) -> str:
        if header not in self._table:
            hint = did_you_mean(header, list(self._table.columns))
            raise InputError(f"{self._name} has no column {header!r}.{hint} {self._listing()}")
        return header

    def _listing(self) -> str:
        headers = [repr(header) for header in self._table.columns]
        return (
            f"It has {', '.join(headers[:_MOST_LISTED])}{', ...' * (len(headers) > _MOST_LISTED)}."
        )

    def _only(self) -> str:
        headers = list(self._table.columns)
        numeric = [header for header in headers if is_numeric_dtype(self._table[header])]
        if len(choices := numeric or headers) > 1:
            raise InputError(
                f"{self._name} has several series. Choose one, as in column={choices[0]!r}. "
                + self._listing()
            )
        return str(choices[0])

    def _read(self, header: str | None, options: ReadOptions) -> Release:
        header = self._only() if header is None else self._known(header)
        values = self._table[header]
        settled = {"encoding": "utf-8", "separator": ",", "date_column": "date"}
        if is_numeric_dtype(values):
            settled["decimal"] = "."
        where = self._name if len(self._table.columns) == 1 else f"column {header!r}"
        dates, cells = _date_cells(self.dates), _value_cells(values)
        if not any(_DIGIT.search(cell) for cell in cells) or values.dtype.kind in "cmM":
            raise InputError(f"{where} holds no numbers. Choose another column, or convert it.")
        text = io.StringIO()
        rows = zip(["date", *dates], ["value", *cells], strict=True)
        csv.writer(text, lineterminator="\n").writerows(rows)
        content = text.getvalue().encode(errors="replace")
        try:
            return read_series(content, "value", options.model_copy(update=settled))
        except RegimonError as error:
            raise InputError(f"{where}: {_in_pandas_terms(str(error), dates[0])}") from None


def _in_pandas_terms(message: str, first_date: str) -> str:
    if "no column of dates" in message:
        return f"{first_date!r} is not a date. Convert the dates with pd.to_datetime."
    return re.sub(r"\bline (\d+)", lambda line: f"position {int(line[1]) - _FIRST_LINE}", message)


def _header(label: object) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _typed(index: "pd.Index[Any]") -> "pd.Index[Any]":
    """With Python's dates as pandas' own. A time counts on the day that its own zone gives it."""
    if index.dtype == object and all(isinstance(each, date) for each in index.dropna()):
        return pd.DatetimeIndex([pd.Timestamp(each).tz_localize(None) for each in index])
    return index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index


def _is_dated(index: "pd.Index[Any]") -> bool:
    dated = isinstance(index, pd.PeriodIndex) or is_datetime64_any_dtype(index)
    return dated and not index.isna().all()


def _date_cells(dates: "pd.Index[Any]") -> list[str]:
    if isinstance(dates, pd.PeriodIndex):
        # A fiscal year or a week is named after its end.
        dates = dates.end_time
    if isinstance(dates, pd.DatetimeIndex):
        return list(dates.to_numpy().astype("datetime64[D]").astype(str))
    return [str(each) for each in dates]


def _value_cells(values: "pd.Series[Any]") -> list[str]:
    """The shortest digits that give each number back, which keeps a float32's rounding visible."""
    if is_bool_dtype(values):
        values = values.astype("Int8")
    return [
        "" if missing else str(each)
        for each, missing in zip(values.array, values.isna(), strict=True)
    ]
