"""Turns a sheet so that its dates run down a column."""

import numpy as np

from service.sources.options import ReadOptions
from service.sources.tables.axis import Axis, find_axes
from service.sources.tables.dates import coverage
from service.sources.tables.pivot import unroll, unroll_as_told
from service.sources.tables.sheet import Sheet


def orient(sheet: Sheet, options: ReadOptions) -> tuple[Sheet, list[Axis]] | None:
    """The sheet in its likeliest turn, with its date columns. None if it has no dates."""
    turns = (
        [sheet, sheet.transposed()] if len(sheet.columns) > 2 or len(sheet.rows) < 40 else [sheet]
    )
    if (not options.date_column and (unrolled := next(filter(None, map(unroll, turns)), None))) or (
        options.columns and (unrolled := unroll_as_told(sheet, options.columns))
    ):
        turns = [unrolled]
    found = [(turn, axes) for turn in turns if (axes := find_axes(turn, options))]
    if len(found) < 2:
        return found[0] if found else None
    if _frame_a_matrix(*(axes[0] for _, axes in found)):
        # One edge has the periods and the other their vintages, which begin later.
        return min(found, key=lambda pair: np.nanmin(pair[1][0].dates))
    return max(found, key=lambda pair: _merit(pair[1][0]))


def _frame_a_matrix(down: Axis, across: Axis) -> bool:
    """Whether both edges have distinct dates, and meet in a corner."""
    return all(
        one.is_spelled_out
        and one.size == len(one.rows) > 2
        and 0 < one.rows[0] - max(other.columns) <= 2
        for one, other in ((down, across), (across, down))
    )


def _merit(axis: Axis) -> tuple[bool, bool, int]:
    is_sure = axis.size > 1 and axis.rank == 2 and axis.is_spelled_out
    # Bare numbers under no heading may be values, unless they count off their periods one by one.
    is_likely = axis.is_evident or (axis.size > 0.8 * len(axis.rows) and coverage(axis.dates) > 0.9)
    return is_sure, axis.size > 1 and is_likely, axis.size
