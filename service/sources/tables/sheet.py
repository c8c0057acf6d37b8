"""A grid of text cells, and the words that messages about it share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest


class Exact(str):
    """A number that a workbook stored as a number, so no decimal mark is in doubt."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Sheet:
    """Trimmed cells, without empty rows. `places` numbers the rows as the user's editor does."""

    rows: Sequence[Sequence[str]]
    places: Sequence[int]
    unit: str = "line"
    name: str | None = None
    separator: str | None = None

    @cached_property
    def columns(self) -> list[tuple[str, ...]]:
        return list(zip_longest(*self.rows, fillvalue=""))

    @property
    def is_transposed(self) -> bool:
        return self.unit == "column"

    def transposed(self) -> "Sheet":
        places = range(1, len(self.columns) + 1)
        return Sheet(self.columns, places, "column", self.name, self.separator)

    def where(self, row: int) -> str:
        place = f"{self.unit} {self.places[row]}"
        return f"{place} of sheet {quoted(self.name)}" if self.name else place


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


def setting(key: str, value: str) -> str:
    """How to give a read option, in the settings and on the command line."""
    return f'read = {{ {key} = "{value}" }} (or --read {key}={value})'
