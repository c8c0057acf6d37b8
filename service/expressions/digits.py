"""The last digit to which a source gives each value, and what that is worth in an expression."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sampler.series import Floats
from service.expressions.evaluation import Column, Scope, carried, moved
from service.expressions.syntax import Node

# One value in ten ends in a zero by chance, but not this many in a row.
_WITNESSES = 8
_SIGNIFICANT = 11


def resolution(node: Node, scope: Scope, periods: range) -> Floats:
    """How far each value would move with the last digit of an input, to first order."""
    count, operands = int(node.number), node.operands

    def size(part: Node) -> Floats:
        return np.abs(scope.evaluate(part, periods, range(0)))

    match node.operation:
        case "number" | "composite":  # Scales that change with time leave a composite no grid.
            return np.zeros(len(periods))
        case "input":
            column = scope.columns[node.text]
            return np.nan_to_num(carried(Column(column.first, last_digits(column.values)), periods))
    read = moved(periods, {"lag": -count, "lead": count}.get(node.operation, 0))
    steps = [resolution(operand, scope, read) for operand in operands]
    with np.errstate(all="ignore"):
        match node.operation:
            case "log":
                steps = [steps[0] / size(operands[0])]
            case "growth":
                rate = 100 * scope.calendar.frequency.per_year / count
                steps = [rate * steps[0] / size(operands[0])]
            case "*":
                steps = [steps[0] * size(operands[1]), steps[1] * size(operands[0])]
            case "/":
                steps = [steps[0] / size(operands[1]), steps[1] * size(node) / size(operands[1])]
    # A sum is as fine as its finest part: a precise term hides the other's grid.
    finest: Floats = np.min(np.where(np.equal(steps, 0), np.inf, steps), axis=0)
    return np.nan_to_num(finest, nan=0.0, posinf=0.0)


def last_digits(values: Floats) -> Floats:
    """For each value, the largest power of ten that divides it and the few before it.

    Repeats and zeros are no evidence, so a rate that rests at 5.00 keeps its hundredths.
    """
    known = np.flatnonzero(np.isfinite(values) & (np.abs(values) > 1e-250))
    known = known[np.diff(values[known], prepend=np.nan) != 0]
    if not len(known):
        return np.zeros(len(values))
    powers = np.floor(np.log10(np.abs(values[known]))) - _SIGNIFICANT
    whole = np.round(values[known] / 10.0**powers).astype(np.int64)
    powers += sum(whole % 10**zeros == 0 for zeros in range(1, _SIGNIFICANT + 2))
    padded = np.concatenate([np.full(_WITNESSES - 1, np.inf), powers])
    digits = np.append(0.0, 10.0 ** sliding_window_view(padded, _WITNESSES).min(axis=1))
    return digits[np.searchsorted(known, np.arange(len(values)), side="right")]
