"""`auto(x)`: the level, its change or its growth, whichever suits the series.

Every test compares values whole years apart, so a season cannot mislead it.

- A series **trends** when its yearly changes are clearly of one sign. It is modelled as growth, or
  as change if it is not positive or if its changes are much steadier than its growth.
- It **wanders** when it has no level to return to. It is modelled as change, unless it moves in
  steps, or is positive and ranges widely. That is a rate, whose level is what people ask about.
- Anything else is modelled as it is.

The choice is reviewed only when the series has grown by a quarter, and a trend once found takes
much less to keep. So it seldom changes.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from sampler.series import Floats
from service.expressions.evaluation import Scope, overlap
from service.expressions.syntax import Node, calls, parse

Choice = Literal["level", "diff", "growth"]

_FIRST_REVIEW_YEARS, _REVIEW_GROWTH = 3, 1.25
# On the t statistic of the yearly changes. Few years must show more, as a cycle looks like a trend.
_TO_FIND, _FEW_YEARS, _TO_KEEP = 2.6, 12.0, 1.5
_STEADIER = 1.4
_WANDERING_YEARS, _NARROW = 12, 1.5


def resolved(text: str, scope: Scope, within: range) -> str:
    """The expression with each `auto` replaced by its choice, made on the periods `within`."""
    return _resolve(parse(text), scope, within).text if calls(text, "auto") else text


def _resolve(node: Node, scope: Scope, within: range) -> Node:
    text, position = node.text, 0
    operands = [_resolve(operand, scope, within) for operand in node.operands]
    for old, new in zip(node.operands, operands, strict=True):
        if new.text != old.text:
            position = text.index(old.text, position)
            text = text[:position] + new.text + text[position + len(old.text) :]
    node = replace(node, text=text, operands=tuple(operands))
    if node.operation != "auto":
        return node
    (operand,) = operands
    periods = overlap(scope.span(operand), within)
    choice = choose(scope.evaluate(operand, periods, range(0)), scope.calendar.frequency.per_year)
    if choice != "level":
        return parse(f"{choice}({operand.text})")
    return replace(operand, text=f"({operand.text})") if operand.operation in "+-*/" else operand


def choose(values: Floats, per_year: int) -> Choice:
    known = np.flatnonzero(np.isfinite(values))
    values = values[known[0] :] if len(known) else values[:0]
    # One value that has no logarithm rules growth out, however late it comes.
    positive = not (values <= 0).any()
    choice: Choice = "level"
    trends = False
    for years in _reviews(len(values) // per_year):
        seen = values[: years * per_year]
        changes = _changes(seen, per_year)
        if len(changes) < 2:
            continue
        growth = _changes(np.log(seen), per_year) if positive else changes
        is_rate = positive and np.nanmax(seen) > _NARROW * np.nanmin(seen)
        wanders = years >= _WANDERING_YEARS and _wanders(seen, per_year, choice != "level")
        wanders &= choice != "level" or not is_rate
        needed = _TO_KEEP if trends or wanders else _TO_FIND + _FEW_YEARS / (years - 1)
        trends = max(_strength(changes, years), _strength(growth, years)) > needed
        if trends and positive:
            # Growth times the typical value is in the units of a change.
            of_growth = _unevenness(growth) * math.exp(np.nanmean(np.log(seen)))
            margin = 1 / _STEADIER if choice == "diff" else _STEADIER
            choice = "diff" if margin * _unevenness(changes) < of_growth else "growth"
        elif not (trends or wanders):
            choice = "level"
        elif choice == "level" or not positive:
            choice = "diff"
    return choice


def _reviews(years: int) -> Iterator[int]:
    review = _FIRST_REVIEW_YEARS
    while review <= years:
        yield review
        review = math.ceil(review * _REVIEW_GROWTH)


def _changes(values: Floats, periods: int) -> Floats:
    changes = values[periods:] - values[:-periods]
    return changes[np.isfinite(changes)]


def _strength(changes: Floats, years: int) -> float:
    """The t statistic of the mean change, counting overlapping changes once a year."""
    size = np.abs(changes).max() or 1.0
    return float(
        abs(np.mean(changes / size)) / (np.std(changes / size) + 1e-9) * (years - 1) ** 0.5
    )


def _unevenness(changes: Floats) -> float:
    return float(np.abs(changes - np.median(changes)).mean())


def _wanders(values: Floats, per_year: int, wandered: bool) -> bool:
    """Whether typical changes keep growing with the time between, as a random walk's do.

    They double from one year to four. Medians ignore the few periods that span a change of level.
    """
    spans = [_changes(values, periods) for periods in (1, per_year, 4 * per_year)]
    step, near, far = (float(np.median(np.abs(each))) if len(each) else 0.0 for each in spans)
    return far > (1.3 if wandered else 1.7) * near and near >= per_year**0.25 * step > 0
