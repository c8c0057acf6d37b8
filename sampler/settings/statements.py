"""What a condition states: comparisons with a number, joined by `and`.

statement  = comparison ("and" comparison)*
comparison = quantity operator number | number operator quantity [operator number]
quantity   = parameter | ("average" | "minimum" | "maximum") "(" integer ")"
"""

import math
import operator
import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from sampler.errors import SpecError
from sampler.settings.keys import MAX_HORIZON

MAX_LENGTH = 500
OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
OF_THE_REGIME = ("level", "volatility", "persistence", "intercept")
OF_THE_FUTURE = ("average", "minimum", "maximum")

# As signs come when they are pasted from a paper.
_TYPESET = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2264": "<=", "\u2265": ">="})
_MIRRORED = str.maketrans("<>", "><")
_NUMBER = re.compile(r"[+-]?\s*(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?")
_QUANTITY = re.compile(r"([a-z]\w*)\s*(?:\(\s*(.*?)\s*\))?")
_SLOPE = re.compile(r"slope_[1-9][0-9]?")
_USUAL_NAMES = {"mean": "average", "avg": "average", "min": "minimum", "max": "maximum"}
_LANGUAGE = (
    "Compare level, volatility, persistence, intercept, slope_1, average(n), minimum(n) or "
    'maximum(n) with a number, and join comparisons by and, as in "level < 0 and average(12) < 1"'
)


@dataclass(frozen=True)
class Comparison:
    """`periods` is the n of a quantity of the future, and zero for one of the present regime."""

    quantity: str
    periods: int
    operator: str
    number: float

    def __str__(self) -> str:
        quantity = f"{self.quantity}({self.periods})" if self.periods else self.quantity
        return f"{quantity} {self.operator} {repr(self.number).removesuffix('.0')}"


@dataclass(frozen=True)
class Statement:
    """It holds when all its comparisons do. Its text is the same however it was spelt."""

    comparisons: tuple[Comparison, ...]

    def __str__(self) -> str:
        return " and ".join(map(str, self.comparisons))

    @property
    def reach(self) -> int:
        """How many periods it looks ahead."""
        return max(comparison.periods for comparison in self.comparisons)

    @property
    def has_answer(self) -> bool:
        """Whether later values will settle it. A regime's parameters are never seen."""
        return all(comparison.periods for comparison in self.comparisons)

    def check(self, lags: int | None, regressors: int) -> None:
        """Refuse to ask about what the model lacks. `lags` is None while it is not known."""
        for quantity in (comparison.quantity for comparison in self.comparisons):
            if quantity == "persistence" and lags == 0:
                raise SpecError(
                    "persistence is always 0 in a model without lags: set model.lags to 1 or more"
                )
            if _SLOPE.fullmatch(quantity) and int(quantity.removeprefix("slope_")) > regressors:
                raise SpecError(
                    f"there is no {quantity}, as the monitor has {regressors or 'no'} "
                    f"regressor{'s' * (regressors != 1)}: list one for each slope in regressors"
                )


@lru_cache(maxsize=1024)
def parse(text: str) -> Statement:
    if len(text) > MAX_LENGTH:
        raise SpecError(f"it has {len(text):,} characters, and the limit is {MAX_LENGTH}")
    plain = text.translate(_TYPESET).lower()
    try:
        if re.search(r"\bor\b", plain):
            raise SpecError("there is no or: give each case a condition of its own")
        parts = re.split(r"\band\b", plain)
        comparisons = tuple(each for part in parts for each in _comparisons(part.strip()))
        _check_possible(comparisons)
    except SpecError as error:
        raise SpecError(f"{text!r}: {error}") from None
    return Statement(comparisons)


def _check_possible(comparisons: tuple[Comparison, ...]) -> None:
    floors = [each for each in comparisons if each.operator.startswith(">")]
    for ceiling in (each for each in comparisons if each.operator.startswith("<")):
        if ceiling.quantity == "volatility" and ceiling.number <= 0:
            raise SpecError("that can never hold, as volatility is above 0: raise the number")
        for floor in floors:
            alike = (floor.quantity, floor.periods) == (ceiling.quantity, ceiling.periods)
            if alike and floor.number >= ceiling.number:
                raise SpecError(f"{floor} and {ceiling} leave no room: swap or part the numbers")


def _comparisons(text: str) -> list[Comparison]:
    """One comparison, or the two of a range such as `2 < level < 3`."""
    pieces = [piece.strip() for piece in re.split(r"([<>]=?)", text)]
    if backwards := re.search(r"=([<>])", text):
        raise SpecError(f"write {backwards[1]}= for {backwards[0]}")
    if "=" in "".join(pieces[::2]):
        raise SpecError("compare by <, <=, > or >=, since no value is ever exactly a number")
    match pieces:
        case [left, sign, right] if left and right:
            if _NUMBER.match(left):
                left, sign, right = right, sign.translate(_MIRRORED), left
            return [Comparison(*_quantity(left), sign, _number(right))]
        case [low, first, middle, second, high] if first[0] == second[0]:
            quantity = _quantity(middle)
            return [
                Comparison(*quantity, first.translate(_MIRRORED), _number(low)),
                Comparison(*quantity, second, _number(high)),
            ]
    found = f"{text!r} is no comparison" if text else "a comparison is missing"
    raise SpecError(f"{found}. {_LANGUAGE}")


def _quantity(text: str) -> tuple[str, int]:
    match = _QUANTITY.fullmatch(text)
    name, periods = match.groups() if match else (text, None)
    if name in OF_THE_FUTURE:
        if not (periods and periods.isdecimal() and 1 <= int(periods) <= MAX_HORIZON):
            raise SpecError(
                f"{name} takes only a whole number of periods, from 1 to {MAX_HORIZON}, as in "
                f"{name}(12)"
            )
        return name, int(periods)
    if name in OF_THE_REGIME or _SLOPE.fullmatch(name):
        if periods is not None:
            raise SpecError(f"{name} is that of the present regime, and takes no periods")
        return name, 0
    known = (*OF_THE_REGIME, *OF_THE_FUTURE, "slope_1")
    close = get_close_matches(_USUAL_NAMES.get(name, name), known, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    raise SpecError(f"{name!r} is not something to ask about.{hint} {_LANGUAGE}")


def _number(text: str) -> float:
    number = float("".join(text.split())) if _NUMBER.fullmatch(text) else math.nan
    if not math.isfinite(number):
        quantities = " Two quantities cannot be compared." if _QUANTITY.fullmatch(text) else ""
        raise SpecError(
            f"{text!r} is not a number: write one in the target's units, such as 2.5, with no "
            f"percent sign or comma.{quantities}"
        )
    return number + 0.0
