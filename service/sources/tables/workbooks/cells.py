"""What every format's reader delivers: pages of cells as text."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

from service.sources.tables.sheet import Exact, Percent

LOCKED = "it has a password, or is no workbook. Save a copy without a password, as .xlsx or CSV."
# In a number format: quoted and escaped text, padding, and colours or locales in brackets.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


@dataclass(frozen=True)
class Page:
    """`rows` has each row with its number. Unformatted days are counted from `epoch`."""

    name: str
    is_visible: bool
    epoch: date
    rows: Iterable[tuple[int, list[str]]]


@lru_cache(maxsize=256)
def shows_percent(number_format: str | None) -> bool:
    """Whether a format multiplies by 100. A percent sign that is mere text does not."""
    return "%" in _LITERALS.sub("", number_format or "").split(";")[0]


def number_cell(value: float, is_percent: bool) -> Exact:
    """A percent cell gives the number on the screen, which a CSV export also holds."""
    if is_percent:
        return Percent(repr(float(Decimal(repr(value)).scaleb(2))).removesuffix(".0"))
    return Exact(repr(value).removesuffix(".0"))
