"""The value of an expression in each period."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sampler.series import Floats
from service.errors import InputError
from service.expressions import composite
from service.expressions.syntax import Node
from service.timing.periods import Calendar

# Squares of larger values, summed over a series, would overflow in the sampler.
MAX_MAGNITUDE = 1e100

ALWAYS = range(-(2**40), 2**40)
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}


@dataclass(frozen=True)
class Column:
    """The released values of an input, from period `first` on. A gap among them is NaN."""

    first: int
    values: Floats

    @property
    def span(self) -> range:
        return range(self.first, self.first + len(self.values))

    def over(self, periods: range) -> Floats:
        """The values of `periods`, with NaN outside the span."""
        values = np.full(len(periods), np.nan)
        if both := overlap(self.span, periods):
            values[both.start - periods.start : both.stop - periods.start] = self.values[
                both.start - self.first : both.stop - self.first
            ]
        return values


def overlap(*spans: range) -> range:
    return range(max(span.start for span in spans), min(span.stop for span in spans))


def carried(column: Column, periods: range) -> Floats:
    """The last known value at each of the periods."""
    known = np.flatnonzero(~np.isnan(column.values))
    latest = np.searchsorted(column.first + known, np.array(periods, np.int64), side="right")
    values: Floats = np.append(np.nan, column.values[known])[latest]
    return values


def moved(periods: range, by: int) -> range:
    return range(periods.start + by, periods.stop + by)


@dataclass(frozen=True)
class Scope:
    """The inputs that expressions may name, all on one calendar."""

    columns: Mapping[str, Column]
    calendar: Calendar

    def span(self, node: Node) -> range:
        """The periods for which all that `node` needs has been released."""
        if node.operation == "number":
            return ALWAYS
        if node.operation == "input":
            return self.columns[node.text].span
        if node.operation == "composite":
            return composite.joint_span([self.span(part) for part in node.operands])
        span, count = overlap(*map(self.span, node.operands)), int(node.number)
        match node.operation:
            case "carry":
                # The last value holds for as long as any input shows that time has passed.
                return range(
                    span.start, max(span.stop, *(c.span.stop for c in self.columns.values()))
                )
            case "lag":
                return moved(span, count)
            case "lead":
                return moved(span, -count)
            case "diff" | "growth":
                return range(span.start + count, span.stop)
        return span

    def evaluate(self, node: Node, periods: range, modelled: range) -> Floats:
        """The values of `periods`. Impossible arithmetic is an error in `modelled`, else NaN."""
        strict = np.zeros(len(periods), dtype=np.bool_)
        if both := overlap(periods, modelled):
            strict[both.start - periods.start : both.stop - periods.start] = True
        with np.errstate(all="ignore"):
            return _Evaluation(self, strict).values(node, periods)

    def contributions(self, node: Node, periods: range, modelled: range) -> Floats:
        """`[part, period]` of a composite. Each part's scale comes from its whole past."""
        whole = range(min(self.span(part).start for part in node.operands), periods.stop)
        parts = np.array([self.evaluate(part, whole, modelled) for part in node.operands])
        shares = composite.contributions(parts)
        return np.array([Column(whole.start, part).over(periods) for part in shares])


@dataclass(frozen=True)
class _Evaluation:
    """A lag moves the periods that are read, so `strict` marks the same positions throughout."""

    scope: Scope
    strict: NDArray[np.bool_]

    def values(self, node: Node, read: range) -> Floats:
        values = self._compute(node, read)
        return self._refuse(
            np.abs(values) > MAX_MAGNITUDE,
            values,
            read,
            f"{node.text} must be within {MAX_MAGNITUDE:g} of zero, but it",
            "Correct or rescale the data",
        )

    def _compute(self, node: Node, read: range) -> Floats:
        count = int(node.number)
        match node.operation, node.operands:
            case "number", _:
                return np.full(len(read), node.number, dtype=np.float64)
            case "input", _:
                return self.scope.columns[node.text].over(read)
            case "carry", (operand,):
                whole = overlap(self.scope.span(operand), range(ALWAYS.start, read.stop))
                values = self.scope.evaluate(operand, whole, read)
                return carried(Column(whole.start, values), read)
            case "composite", _:
                needed = np.flatnonzero(self.strict)
                modelled = read[needed[0] : needed[-1] + 1] if len(needed) else range(0)
                return composite.total(self.scope.contributions(node, read, modelled))
            case "lag", (operand,):
                return self.values(operand, moved(read, -count))
            case "lead", (operand,):
                return self.values(operand, moved(read, count))
            case "diff", (operand,):
                return np.subtract(*self._now_and_before(operand, read, count))
            case "log", (operand,):
                return self._log(node, self.values(operand, read), read)
            case "growth", (operand,):
                now, before = self._now_and_before(operand, read, count)
                change = self._log(node, now, read) - self._log(node, before, moved(read, -count))
                return 100 * self.scope.calendar.frequency.per_year / count * change
        left, right = (self.values(operand, read) for operand in node.operands)
        if node.operation == "/":
            right = self._refuse(
                right == 0,
                right,
                read,
                f"{node.text} is a division by zero: {node.operands[1].text}",
                "Divide by something else",
            )
        result: Floats = _ARITHMETIC[node.operation](left, right)
        return result

    def _now_and_before(self, node: Node, read: range, count: int) -> tuple[Floats, Floats]:
        """One pass serves both, or nested differences would cost two to the power of the depth."""
        spare = np.zeros(count, dtype=np.bool_)
        strict = np.concatenate([spare, self.strict]) | np.concatenate([self.strict, spare])
        values = _Evaluation(self.scope, strict).values(node, range(read.start - count, read.stop))
        return values[count:], values[: len(read)]

    def _log(self, call: Node, values: Floats, read: range) -> Floats:
        operand = call.operands[0].text
        positive = self._refuse(
            values <= 0,
            values,
            read,
            f"{call.text} takes a log, which needs positive values, but {operand}",
            f"Use {operand} or diff({operand}) instead",
        )
        return np.log(positive)

    def _refuse(
        self, faulty: NDArray[np.bool_], values: Floats, read: range, problem: str, remedy: str
    ) -> Floats:
        """`values` without the faulty ones, if none of those is needed."""
        if not faulty.any():
            return values
        needed = np.flatnonzero(faulty & self.strict)
        if not len(needed):
            return np.where(faulty, np.nan, values)
        first, others = needed[0], len(needed) - 1
        more = f" (and likewise in {others:,} later period{'s' * (others > 1)})" if others else ""
        raise InputError(
            f"{problem} is {values[first]:g} in {self.scope.calendar.label(read[first])}{more}. "
            f"{remedy}, or leave such periods out with start or end."
        )
