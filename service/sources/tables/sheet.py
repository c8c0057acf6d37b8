"""A grid of text cells, and the words that messages about it share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import zip_longest

EXCEL_EPOCH = date(1899, 12, 30)
UNCALCULATED = "#FORMULA!"
"""Stands in a workbook's cell for a formula that was saved without its result."""
RECALCULATE = (
    "a formula that was never calculated. Open and save the workbook in a spreadsheet program, "
    "or write values in place of formulas."
)


class Exact(str):
    """A number that a workbook stored as a number, so no decimal mark is in doubt."""

    __slots__ = ()


class Percent(Exact):
    """The number that a workbook's percent cell shows."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Sheet:
    """Trimmed cells, without empty rows. `places` numbers the rows as the user's editor does."""

    rows: Sequence[Sequence[str]]
    places: Sequence[int]
    unit: str = "line"
    name: str | None = None
    separator: str | None = None
    epoch: date = EXCEL_EPOCH

    @cached_property
    def columns(self) -> list[tuple[str, ...]]:
        return list(zip_longest(*self.rows, fillvalue=""))

    @property
    def is_transposed(self) -> bool:
        return self.unit == "column"

    def transposed(self) -> "Sheet":
        places = range(1, len(self.columns) + 1)
        return replace(self, rows=self.columns, places=places, unit="column")

    def where(self, row: int) -> str:
        place = f"{self.unit} {self.places[row]}"
        return f"{place} of sheet {quoted(self.name)}" if self.name else place

    def first_uncalculated(self) -> str | None:
        rows = (row for row, cells in enumerate(self.rows) if UNCALCULATED in cells)
        return next(map(self.where, rows), None)


def normal(text: str) -> str:
    """A name as it is compared: case and spacing do not count."""
    return " ".join(text.casefold().replace("_", " ").split()).rstrip(" :")


def quoted(text: str, longest: int = 60) -> str:
    """A user's text for a message: short, and without control characters."""
    return repr(text if len(text) <= longest else text[: longest - 1] + "…")


def listed(names: Iterable[str], most: int = 12) -> str:
    texts = [quoted(name, 160) for name in names]
    if len(texts) > most or sum(map(len, texts)) > 600:
        shown = most if sum(map(len, texts[:most])) <= 600 else 3
        return f"{', '.join(texts[:shown])} and {len(texts) - shown} more"
    return ", ".join(texts)
