"""Which dates go with which values, in a sheet that has several columns of dates."""

import re
from collections.abc import Sequence
from itertools import pairwise, starmap
from typing import NamedTuple

from service.errors import InputError
from service.sources.tables import words
from service.sources.tables.advice import setting
from service.sources.tables.axis import Axis
from service.sources.tables.dates import same_periods
from service.sources.tables.numbers import holds_numbers
from service.sources.tables.sheet import Sheet, listed, normal


class Rival(NamedTuple):
    """Dates that may as well belong to the values from column `start` on."""

    axis: Axis
    start: int


def split_panels(sheet: Sheet, axes: list[Axis], is_chosen: bool) -> list[tuple[Axis, range]]:
    """Each table's dates and columns, where tables stand side by side. Mostly there is one.

    `is_chosen` says that the user has named the first of `axes`.
    """
    best, width = axes[0], len(sheet.columns)
    leaders = _leaders(sheet, axes)
    if len(leaders) > 1 and all(
        _are_peers(sheet, left, right) or (is_chosen and right is best and right.merit < left.merit)
        for left, right in pairwise(leaders)
    ):
        if _has_values(sheet, axes, max(leaders[-1].columns), width):
            edges = [0, *(min(axis.columns) for axis in leaders[1:]), width]
            return list(zip(leaders, starmap(range, pairwise(edges)), strict=True))
        if _has_values(sheet, axes, -1, min(leaders[0].columns)):
            edges = [0, *(max(axis.columns) + 1 for axis in leaders)]
            return list(zip(leaders, starmap(range, pairwise(edges)), strict=True))
    return [(best, range(width))]


def find_rivals(sheet: Sheet, axis: Axis, axes: list[Axis], columns: range) -> list[Rival]:
    """The other date columns of a table that give other periods, and may as well be meant."""
    leaders = _leaders(sheet, axes) if len(columns) == len(sheet.columns) else []
    return [
        Rival(other, 0 if other.merit == axis.merit else other.columns[0])
        for other in axes
        if (other.merit == axis.merit or (other in leaders and other.columns > axis.columns))
        and other.size > 1
        and other.columns[0] in columns
        and not {*axis.columns} & {*other.columns}
        and not _agree(axis, other)
    ]


def _leaders(sheet: Sheet, axes: list[Axis]) -> list[Axis]:
    """The date columns that could each lead a table, from the left. One if they all agree."""
    best = axes[0]
    fit = [best]
    for axis in axes[1:] if not _is_remark(best) else ():
        is_dates = axis.is_evident or _stem(axis) == _stem(best) != ""
        is_free = not any({*axis.columns} & {*other.columns} for other in fit)
        if is_dates and is_free and axis.size > max(0.8 * len(axis.rows), 1):
            fit += [] if _is_remark(axis) else [axis]
    leaders: list[Axis] = []
    for axis in sorted(fit, key=lambda axis: axis.columns[0]):
        # Of date columns with no values between them, the likeliest stands for all.
        if leaders and not _has_values(sheet, axes, max(leaders[-1].columns), min(axis.columns)):
            leaders[-1] = min(leaders[-1], axis, key=fit.index)
        else:
            leaders.append(axis)
    others = [axis for axis in leaders if axis is not best]
    return [best] if all(o.rows == best.rows and _agree(best, o) for o in others) else leaders


def refuse_to_guess(axes: Sequence[Axis], column: int) -> InputError:
    """The error for rival date columns. It suggests the last one before the values in `column`."""
    axes = sorted(axes, key=lambda axis: axis.columns[0])
    before = [axis for axis in axes if axis.columns[0] < column and axis.is_evident]
    names = [(str(axis.columns[0] + 1), *axis.headings)[-1] for axis in axes]
    likeliest = before[-1] if before else axes[0]
    name = names[axes.index(likeliest)]
    if sum(axis.is_called(name) for axis in axes) > 1 or len(name) > 60:
        name = str(likeliest.columns[0] + 1)
    return InputError(
        f"it has several date columns: {listed(names)}. Choose one by its heading or number, as "
        f"in {setting('date_column', name)}."
    )


def _agree(one: Axis, other: Axis) -> bool:
    rows = sorted({*one.rows} & {*other.rows})
    return not rows or same_periods(one.rough_dates(rows), other.rough_dates(rows))


def _has_values(sheet: Sheet, axes: list[Axis], after: int, before: int) -> bool:
    dated = {column for axis in axes if axis.is_evident for column in axis.columns}
    rows = sorted({row for axis in axes for row in axis.rows})
    between = (column for column in range(after + 1, before) if column not in dated)
    return any(holds_numbers(sheet.columns[column], rows) for column in between)


def _stem(axis: Axis) -> str:
    """The heading, less the number that a program adds to a repeated one: Date.1, Date2."""
    return re.sub(r"[\W\d]+$", "", normal(axis.headings[-1])) if axis.headings else ""


def _is_remark(axis: Axis) -> bool:
    return any(map(words.is_about_release, axis.headings[-1:]))


def _are_peers(sheet: Sheet, left: Axis, right: Axis) -> bool:
    """Whether two date columns plainly lead tables of their own."""
    between = () if sheet.is_transposed else range(max(left.columns) + 1, min(right.columns))
    if any(not any(sheet.columns[column][left.rows[0] :]) for column in between):
        return True
    if _stem(left) == _stem(right) != "":
        return True
    return left.merit == right.merit and (left.rank > 0 or not _stem(left))
