"""The series that a study works on, and how its expressions find a table's columns."""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

from sampler.errors import TooShortError
from service.errors import InputError
from service.expressions import calls, input_names
from service.inputs.assembly import ModelInputs, build_inputs
from service.settings import Monitor, Settings, validate
from service.sources import ReadOptions, Release, read_file, series_names
from service.spelling import did_you_mean
from service.timing.periods import is_irregular

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Subject:
    """`settings` are those of the file that holds the monitor, or the defaults."""

    title: str
    monitor: Monitor
    releases: dict[str, Release]
    settings: Settings

    def inputs(self) -> ModelInputs:
        return usable_inputs(self.monitor, self.releases)


@dataclass(frozen=True)
class Columns:
    """A table of series, which messages call `name`. To `read`, None means the only one."""

    name: str
    headers: Callable[[ReadOptions], list[str]]
    read: Callable[[str | None, ReadOptions], Release]

    @classmethod
    def of_file(cls, path: Path) -> Self:
        return cls(path.name, partial(series_names, path), partial(read_file, path))


def usable_inputs(monitor: Monitor, releases: dict[str, Release]) -> ModelInputs:
    """Refuse a series that the daemon would wait for, before anything is compiled."""
    _point_to_carry(monitor, releases)
    try:
        inputs = build_inputs(monitor, releases)
        from sampler.preparation.data import Data

        Data(inputs.spec, inputs.series)
    except TooShortError as error:
        raise InputError(str(error)) from None
    return inputs


def _point_to_carry(monitor: Monitor, releases: dict[str, Release]) -> None:
    if any(calls(text, "carry") for text in (monitor.target, *monitor.regressors)):
        return
    for name, release in releases.items():
        if release.frequency and is_irregular(release.dates, release.frequency):
            _log.warning(
                "%s has irregular dates, so the days between them are missing. If each value holds "
                "until the next, as a policy rate does, model carry(%s).",
                *(name, name),
                extra={"action": "read"},
            )


def from_columns(table: Columns, column: str | None, keys: dict[str, Any]) -> Subject:
    """`keys` are a monitor's, such as target and start."""

    def monitor_of(inputs: Sequence[str], keys: dict[str, Any]) -> Monitor:
        # A monitor must name its sources, though these are never fetched.
        addresses = dict.fromkeys(inputs, "file:table")
        return validate(Monitor, keys | {"name": "file", "inputs": addresses}, table.name)

    plain = {key: value for key, value in keys.items() if key not in ("target", "regressors")}
    options = monitor_of(["x"], plain | {"conditions": {}}).read
    target, regressors = keys.get("target"), keys.get("regressors", [])
    columns = {"x": column}
    if regressors or (target and not _uses_only_x(target)):
        headers = table.headers(options)
        # A header as it stands is a whole expression, even with spaces or dashes in it.
        target = _identifier(target) if target and target in headers else target
        regressors = [_identifier(text) if text in headers else text for text in regressors]
        target, columns = _find_columns(table.name, headers, column, target, regressors)
    monitor = monitor_of(list(columns), plain | {"target": target or "x", "regressors": regressors})
    releases = {name: table.read(header, options) for name, header in columns.items()}
    return Subject(
        f"{table.name}: {column}" if column else table.name, monitor, releases, Settings()
    )


def _uses_only_x(expression: str) -> bool:
    try:
        return input_names(expression) == ["x"]
    except InputError:
        return False


def _identifier(header: str) -> str:
    """How an expression spells a header: "Real GDP (%)" is Real_GDP."""
    name = re.sub(r"\W+", "_", header).strip("_")
    return name if name[:1].isalpha() else f"_{name}"


def _find_columns(
    table: str, headers: list[str], column: str | None, target: str | None, regressors: list[str]
) -> tuple[str, dict[str, str | None]]:
    """The target, and the header that each name in the expressions stands for."""
    explaining = [name for text in regressors for name in input_names(text)]
    columns: dict[str, str | None] = {}
    if column and column != "x" and "x" in headers and "x" in explaining:
        if target and "x" in input_names(target):
            raise InputError(
                f"{table} has a column x, but x also stands for --column {column}. "
                f"Leave out --column, and write {_identifier(column)} in the expressions."
            )
        target, column = target or _identifier(column), None
    target = target or "x"
    names = dict.fromkeys([*input_names(target), *explaining])
    for name in names:
        if name != "x" or ("x" in headers and not column):
            columns[name] = _header_for(name, headers, table)
    if "x" in names and "x" not in columns:
        unnamed = [header for header in headers if header not in columns.values()]
        columns["x"] = column or (unnamed[0] if len(unnamed) == 1 else None)
    return target, columns


def _header_for(name: str, headers: list[str], table: str) -> str:
    if name in headers:
        return name
    matches = [header for header in headers if _identifier(header).casefold() == name.casefold()]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"In {table}, {name} could be any of {', '.join(map(repr, matches))}. "
            "Rename one of these columns."
        )
    spellings = [_identifier(header) for header in headers]
    raise InputError(
        f"{table} has no column {name!r}.{did_you_mean(name, spellings)} Expressions may use "
        f"x and {', '.join(spellings[:30])}{', ...' if len(spellings) > 30 else ''}."
    )
