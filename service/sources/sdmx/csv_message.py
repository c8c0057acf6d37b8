"""SDMX-CSV, versions 1 and 2, with any separator, and with or without labels."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import takewhile

from service.errors import SourceError
from service.sources.limits import MAX_ROWS, check_limit
from service.sources.sdmx.message import ATTRIBUTES, Message, Observation, Series
from service.sources.transport import TransientError

_BOOKKEEPING = frozenset(
    (
        *("DATAFLOW", "STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME", "KEY", "SERIES_KEY"),
        *("OBS_KEY", "LAST UPDATE", "LAST_UPDATE", "ACTION", "VALID_FROM", "VALID_TO", ""),
    )
)
_OTHERS = ATTRIBUTES | {"TIME_PERIOD", "OBS_VALUE"}
_FIELDS = ("TIME_PERIOD", "OBS_VALUE", "UNIT_MULT", "ACTION", "VALID_FROM", "VALID_TO")
_HEADER = re.compile(r"^(?=.*\bTIME_PERIOD\b)(?=.*\bOBS_VALUE\b).*", re.MULTILINE | re.IGNORECASE)
_SEPARATOR = re.compile(r"[,;\t|]")
_LABELLED = re.compile(r"([\w@$\-.]+): ?(.+)", re.DOTALL)


def read_csv(text: str, message: Message) -> None:
    """Add the rows of `text` to `message`."""
    if not (found := _HEADER.search(text[:20_000])):
        raise TransientError("the reply is not SDMX data: it lacks TIME_PERIOD or OBS_VALUE.")
    check_limit(text.count("\n"), MAX_ROWS, "rows")
    rows = _rows(text[found.start() :], found[0], text.count("\n", 0, found.start()))
    columns = _Columns(next(rows)[1])
    latest: dict[tuple[str, ...], tuple[str, list[str]]] = {}
    for line, row in rows:
        if len(row) < columns.width or any(row[columns.width :]):
            raise TransientError(
                f"line {line} of the reply has {len(row)} cells, and its header {columns.width}. "
                "It is cut short or malformed."
            )
        key = columns.key(row)
        series = message.setdefault(key, Series(columns.dimensions, key))
        observation = columns.observation(row)
        if observation.period:
            series.observations.append(observation)
        elif observation.value:
            raise SourceError(f"line {line} of the reply has a value, but no period.")
        else:  # Version 2 may give a series' attributes a row of their own.
            columns.describe(series, row)
        if not observation.is_deletion and observation.period >= latest.get(key, ("",))[0]:
            latest[key] = observation.period, row
    for key, (_, row) in latest.items():
        columns.describe(message[key], row)


def _rows(text: str, header: str, skipped: int) -> Iterator[tuple[int, list[str]]]:
    # The first name holds no separator, but for version 2's "STRUCTURE[;]".
    separator = _SEPARATOR.search(re.sub(r"\[.{0,2}\]", "", header))
    delimiter = separator[0] if separator else ","
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if any(row := [cell.strip() for cell in cells]):
                yield skipped + reader.line_num, row
    except csv.Error:
        raise TransientError(
            f"line {skipped + reader.line_num} of the reply is cut short or malformed."
        ) from None


class _Columns:
    """Labels come inside the cells, as "M: Monthly", or in a column after each code's own."""

    def __init__(self, header: list[str]) -> None:
        names = [re.split(r"[:\[]", cell)[0].strip().upper() for cell in header]
        self._places: dict[str, int] = {}
        self._labels: dict[str, int] = {}
        is_paired = "STRUCTURE_NAME" in names and _is_paired(names)
        place = 0
        while place < len(names):
            name = names[place]
            self._places.setdefault(name, place)
            if is_paired and name not in _BOOKKEEPING and place + 1 < len(names):
                self._labels[name] = place = place + 1
            place += 1
        if not {"TIME_PERIOD", "OBS_VALUE"} <= self._places.keys():
            raise TransientError("the reply is not SDMX data: its header cannot be read.")
        self.width = max(place for place, name in enumerate(names, 1) if name)
        self.dimensions = _dimensions(list(self._places))
        self._fields = [self._places.get(name) for name in _FIELDS]

    def key(self, row: list[str]) -> tuple[str, ...]:
        codes = tuple(_code(row[self._places[name]]).upper() for name in self.dimensions)
        if "KEY" not in self._places:
            return codes
        parts = tuple(row[self._places["KEY"]].upper().split("."))
        return codes if parts == codes else parts[1:] or codes  # The ECB's begins with the flow.

    def observation(self, row: list[str]) -> Observation:
        period, value, multiplier, *rest = ("" if at is None else row[at] for at in self._fields)
        period = re.sub(r": .*|:\d{4}\b.*", "", period)
        return Observation(period, value, _code(multiplier), *rest)

    def describe(self, series: Series, row: list[str]) -> None:
        for name, place in self._places.items():
            if not (cell := row[place] if name else ""):
                continue
            is_coded = name in self.dimensions or name.startswith(("UNIT", "BASE_PER"))
            if is_coded and (found := _LABELLED.fullmatch(cell)):
                cell, series.labels[name] = found.groups()
            elif name in self._labels and row[self._labels[name]]:
                series.labels[name] = row[self._labels[name]]
            elif name in ("DATAFLOW", "STRUCTURE_ID") and ": " in cell:
                series.codes["STRUCTURE_NAME"] = cell.partition(": ")[2]
            series.codes[name] = cell


def _dimensions(names: list[str]) -> tuple[str, ...]:
    """They come first. If the columns are in another order, all that might be one is kept."""
    named = [name for name in names if name not in _BOOKKEEPING]
    is_usual = named.index("TIME_PERIOD") < named.index("OBS_VALUE") and named[0] not in _OTHERS
    named.remove("TIME_PERIOD")
    choose = takewhile if is_usual else filter
    return tuple(choose(lambda name: name not in _OTHERS, named))


def _is_paired(names: list[str]) -> bool:
    places = [names.index(name) for name in ("TIME_PERIOD", "OBS_VALUE") if name in names]
    return len(places) == 2 and " " in names[min(places) + 1]


def _code(cell: str) -> str:
    return cell.partition(":")[0].strip()
