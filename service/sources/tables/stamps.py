"""The spellings of one date or period. What only a whole column can tell is left to `dates`."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from service.timing.periods import Frequency

_LONGEST_STAMP = 64
# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_PARTS = {
    **dict.fromkeys(
        (
            "q",
            "t",
            "k",
            "kv",
            "qtr",
            "quart",
            "quarter",
            "quartal",
            "kwartaal",
            "trim",
            "trimestre",
        ),
        Frequency.QUARTERLY,
    ),
    **dict.fromkeys(("h", "s", "half", "halbj", "halbjahr", "semester"), Frequency.SEMIANNUAL),
    **dict.fromkeys(("m", "mm", "month", "monat", "mois", "mes"), Frequency.MONTHLY),
    **dict.fromkeys(("w", "kw", "week"), Frequency.WEEKLY),
}
_NOISE = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? (?=.*\d.*\D\d)"
    r"|^(?:week end(?:ing|ed)|w/e|fy|yr) ?"
    r"|(?:[t ]|, )\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt)?(?:[-+]\d\d:?\d*)?$"
    r"| ?(?:\(\w{1,12}\)|\[\w{1,12}\]|\*+)$|(?<=\d) ?[pre]$|(?<=[a-z]) [pre]$"
    r"| (?:provisional|prelim(?:inary)?|revised|estimated?|final)\.?$"
    r"|(?<=\d)(?:st|nd|rd|th|er)\b| (?:de|of)(?= )"
)
_FOOTNOTE = re.compile("[¹²³⁴-⁹†‡]")
_ALLOWED = re.compile(r"[a-z\d ./:,'\"=_-]+")
_TOKEN = re.compile(r"\d+|[a-z]+")
_ISO_DAY = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_NUMERIC_DAY = re.compile(r"\d+([-/._ ]) ?\d+\1 ?\d+\.?")
_NUMERIC_MONTH = re.compile(r"\d{4}[-/:_ ]\d\d?|\d\d?[-/]\d{4}|\d\d/\d\d")
_TOTAL = re.compile(r"\d{4}(?:[-/:._ ]?(?:M?(?:13|00)|M0|Q0?[05]|JJ00))(?:\.0)?", re.IGNORECASE)
_SPELLINGS = str.maketrans("年月\u2010\u2011\u2013\u2212\u2019", "------'", "日")


class Stamp(NamedTuple):
    """Year, month and day; or, where `orders` is given, three numbers in one of those orders.

    `frequency` is that of a period's label, and None for a day. A year may have two digits.
    """

    fields: tuple[int, int, int]
    frequency: Frequency | None = None
    orders: tuple[str, ...] = ()
    short_year: bool = False


def _simplify(cell: str) -> str:
    text = cell.translate(_SPELLINGS)
    if not text.isascii():
        text = unicodedata.normalize("NFKD", _FOOTNOTE.sub("", text))
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return _NOISE.sub("", " ".join(text.lower().split()).strip("='\"")).strip(" -")


def _tokens(text: str) -> list[str]:
    return _TOKEN.findall(text) if _ALLOWED.fullmatch(text) else []


@lru_cache(maxsize=4096)
def parse_part(cell: str) -> tuple[Frequency, int] | None:
    """A period within a year that is left unsaid: Jan, M01, Q1, 1st quarter, IV, H2."""
    return _part(_tokens(_simplify(cell))) if len(cell) < _LONGEST_STAMP else None


def _part(tokens: list[str]) -> tuple[Frequency, int] | None:
    match sorted(tokens):
        case [name] if name in _MONTHS:
            return Frequency.MONTHLY, _MONTHS[name]
        case [name] | [name, "q" | "quarter" | "trim"] if name in _ROMAN:
            return Frequency.QUARTERLY, _ROMAN[name]
        case [digits, name] if name in _PARTS and digits.isdigit() and len(digits) <= 2:
            frequency = _PARTS[name]
            if 1 <= int(digits) <= frequency.per_year + (frequency is Frequency.WEEKLY):
                return frequency, int(digits)
    return None


def is_total(cell: str) -> bool:
    """Whether a cell names a whole year in the manner of its periods: 201513, 2015-00, 2015Q5."""
    return bool(_TOTAL.fullmatch(cell))


def period_stamp(year: int, frequency: Frequency, ordinal: int = 1) -> Stamp | None:
    """The `ordinal`th period of a year. An ISO week is dated by its Sunday."""
    if frequency is Frequency.WEEKLY:
        try:
            return day_stamp(date.fromisocalendar(year, ordinal, 7)) if year > 99 else None
        except ValueError:
            return None
    if not 1 <= ordinal <= frequency.per_year:
        return None
    return Stamp((year, (ordinal - 1) * frequency.months + 1, 1), frequency, (), year < 100)


def day_stamp(day: date) -> Stamp:
    return Stamp((day.year, day.month, day.day))


@lru_cache(maxsize=4096)
def parse_stamp(cell: str) -> Stamp | None:
    """The date or period in a cell. A bare number gives None: it takes a column to tell."""
    if found := _ISO_DAY.fullmatch(cell):
        return Stamp((int(found[1]), int(found[2]), int(found[3])))
    if not 3 < len(cell) < _LONGEST_STAMP:
        return None
    text = _simplify(cell)
    tokens = _tokens(text)
    readers: tuple[Callable[[list[str]], Stamp | None], ...] = (_period, _named_day)
    if _NUMERIC_DAY.fullmatch(text):
        readers = (_numeric_day,)
    elif _NUMERIC_MONTH.fullmatch(text):
        readers = (_numeric_month,)
    elif len(text) == 4 and text.isdigit() and not cell.isdigit():
        return period_stamp(int(text), Frequency.ANNUAL) if "1700" < text < "2200" else None
    return next(filter(None, (read(tokens) for read in readers)), None) if tokens else None


def _numeric_day(tokens: list[str]) -> Stamp | None:
    first, second, third = map(int, tokens)
    match tuple(map(len, tokens)):
        case (4, 1 | 2, 1 | 2):
            return Stamp((first, second, third))
        case (1 | 2, 1 | 2, 4):
            return Stamp((first, second, third), None, ("dmy", "mdy"))
        case (1 | 2, 1 | 2, 2):
            return Stamp((first, second, third), None, ("dmy", "mdy", "ymd"), short_year=True)
    return None


def _numeric_month(tokens: list[str]) -> Stamp | None:
    year, month = tokens if len(tokens[0]) == 4 else reversed(tokens)
    return period_stamp(int(year), Frequency.MONTHLY, int(month))


def _period(tokens: list[str]) -> Stamp | None:
    # Of 1Q20 or 20Q1, Jan-20 or 20-Jan, the year is the number that leaves a period.
    splits = [(tokens[-1], tokens[:-1]), (tokens[0], tokens[1:])]
    for year, rest in sorted(splits, key=lambda split: -len(split[0])):
        if year.isdigit() and len(year) in (2, 4) and (part := _part(rest)):
            is_ambiguous = len(rest) == 2 and len(tokens[0]) == len(tokens[-1])
            return None if is_ambiguous else period_stamp(int(year), *part)
    return None


def _named_day(tokens: list[str]) -> Stamp | None:
    numbers = [token for token in tokens if token.isdigit()]
    months = [_MONTHS[token] for token in tokens if token in _MONTHS]
    if len(tokens) != 3 or len(numbers) != 2 or not months:
        return None
    fields = (int(numbers[0]), months[0], int(numbers[1]))
    match tuple(map(len, numbers)):
        case (4, 1 | 2):
            return Stamp(fields)
        case (1 | 2, 4):
            return Stamp(fields[::-1])
        case (1 | 2, 2):
            return Stamp(fields[::-1], short_year=True)
    return None
