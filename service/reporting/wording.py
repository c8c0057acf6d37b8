"""Results in words that a person can act on, in whatever units the series has."""

import math
import re
from bisect import bisect
from collections.abc import Callable, Mapping
from typing import Any

from sampler.results import Event, Shift, Surprise

Labeller = Callable[[int], str]

COMPILING = "First run: compiling the sampler. This takes up to a minute, once."

ADJUSTED = (
    "The series has a season. Regimes, shifts and their outcomes are seasonally adjusted; values, "
    "surprises and forecasts are not."
)
ONCE_ADJUSTED = (
    "The series has no season now, but seemed to in some earlier periods, which are adjusted."
)

PERIOD_NOUNS = {
    "annual": "year",
    "semiannual": "half-year",
    "quarterly": "quarter",
    "monthly": "month",
    "weekly": "week",
    "business-daily": "business day",
    "daily": "day",
}

_CHANGES = {"level": ("level down", "level up"), "move": ("smaller swings", "bigger swings")}
_MOST_DIGITS = 12
_UNIT_ROOT = 0.99
_STRENGTHS = ("negative", "low", "moderate", "high")


def number(value: float | None, digits: int = 3) -> str:
    """At least `digits` significant digits, with an exponent only for the very large or small."""
    if value is None or not math.isfinite(value):
        return "n/a"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}"
    magnitude = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return f"{value:,.{max(0, digits - 1 - magnitude)}f}"


def measure(value: float | None, spread: float | None) -> str:
    """A value with as many digits as its spread makes meaningful: 1,000,002.4 give or take 1."""
    if not value or not spread or not math.isfinite(value * spread):
        return number(value)
    digits = 2 + math.floor(math.log10(abs(value))) - math.floor(math.log10(abs(spread)))
    return number(value, min(max(digits, 3), _MOST_DIGITS))


def percent(probability: float | None) -> str:
    """A probability that never rounds to a certainty."""
    if probability is None or math.isnan(probability):
        return "n/a"
    if probability > 0.99:
        return ">99%"
    return "<1%" if probability < 0.01 else f"{probability:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].removesuffix('.')}."


def settled_level(level: float | None, persistence: float | None) -> float | None:
    """The level, if it is worth quoting. Next to a unit root, the long-run mean is anywhere."""
    if level is None or not math.isfinite(level) or (persistence or 0) >= _UNIT_ROOT:
        return None
    return level


def describe_regime(
    level: float | None, volatility: float | None, persistence: float | None
) -> str:
    """As in "level 2.51, volatility 1.20, moderate persistence (0.45)"."""
    level = settled_level(level, persistence)
    parts = ["no settled level" if level is None else f"level {measure(level, volatility)}"]
    parts.append(f"volatility {number(volatility)}")
    if persistence and math.isfinite(persistence):
        strength = _STRENGTHS[bisect((-0.3, 0.3, 0.7), persistence)]
        parts.append(f"{strength} persistence ({persistence:.2f})")
    return ", ".join(parts)


def describe_target(target: str, modelled: str | None) -> str:
    """As in "auto(x), which chose growth(x) in % a year"."""
    if modelled is None or modelled == target:
        return target
    units = " in % a year" if re.fullmatch(r"growth\(\w+\)", modelled) else ""
    return f"{target}, which chose {modelled}{units}"


def change_of(outlook: Mapping[str, Any]) -> str:
    """What a shift says has changed, and which way."""
    return _CHANGES[outlook["measure"]][outlook["expected"] > outlook["was"]]


def describe_change(outlook: Mapping[str, Any]) -> str:
    """As in "level up, from 2.80 to an expected 4.10"."""
    was, expected = _told_apart(outlook["was"], outlook["expected"])
    return f"{change_of(outlook)}, from {was} to an expected {expected}"


def summarise(event: Event, label: Labeller, frequency: str) -> str:
    """The summary of an event. `label` prints the period at an index."""
    return _shift(event, label, frequency) if isinstance(event, Shift) else _surprise(event, label)


def retraction(period: str, summary: str) -> str:
    """The summary of a retraction, from the period and summary of the shift that it withdraws."""
    return f"Revised data no longer support the shift raised for {period}. It had said: {summary}"


def _shift(shift: Shift, label: Labeller, frequency: str) -> str:
    outlook, noun = shift.outlook, PERIOD_NOUNS[frequency]
    was, expected = _told_apart(outlook.was, outlook.expected)
    low, high = (measure(end, outlook.expected - outlook.was) for end in (outlook.q10, outlook.q90))
    rose = outlook.expected > outlook.was
    span = f"over the next {counted(outlook.periods, noun)}"
    claim = f"values to average {expected} {span}"
    if outlook.measure == "move":
        claim = f"{change_of(vars(outlook))} {span}, averaging {expected} from {noun} to {noun}"
    if shift.resembles:
        first, last = map(label, shift.resembles)
        kinship = f"It resembles {first}." if first == last else f"It resembles {first} to {last}."
    else:
        kinship = "It is unlike any earlier span."
    if shift.adjusted:
        kinship = f"These figures are seasonally adjusted. {kinship}"
    return (
        f"Expect {claim} (80% range {low} to {high}), {'up' if rose else 'down'} from {was} "
        f"before the shift began in {label(shift.since)}. The chance that the average comes out "
        f"nearer {expected} than {was} is {percent(outlook.chance)}. {kinship}"
    )


def _told_apart(one: float, other: float) -> tuple[str, str]:
    return measure(one, one - other), measure(other, one - other)


def _surprise(surprise: Surprise, label: Labeller) -> str:
    value, expected = _told_apart(surprise.value, surprise.expected)
    tail = 1 - surprise.probability
    rarity = (
        f"about 1 in {float(f'{1 / tail:.1g}'):,.0f}" if tail > 1e-6 else "under 1 in a million"
    )
    return (
        f"Surprise in {label(surprise.index)}: {value} is far "
        f"{'above' if surprise.value > surprise.expected else 'below'} the {expected} expected "
        f"(a chance of {rarity}). One value alone need not mean a new regime."
    )
