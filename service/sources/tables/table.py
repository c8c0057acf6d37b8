"""A table within a sheet, and a series within the table."""

from collections.abc import Sequence
from dataclasses import dataclass

from service.sources.tables.axis import Axis
from service.sources.tables.panels import Rival
from service.sources.tables.sheet import Sheet, normal


@dataclass(frozen=True, eq=False)
class Table:
    """The dated rows under one header. `headings` has the name of each column."""

    sheet: Sheet
    axis: Axis
    rows: list[int]
    above: range
    headings: Sequence[str]
    rivals: Sequence[Rival] = ()

    def column_called(self, names: frozenset[str]) -> int | None:
        return next((i for i, name in enumerate(self.headings) if normal(name) in names), None)


@dataclass(frozen=True, eq=False)
class Candidate:
    """One series in a table: a column, or the rows of a column that share a key."""

    table: Table
    column: int
    rows: list[int]
    name: str
    aliases: tuple[str, ...]
    title: str | None
    units: str | None
