"""Cells whose meaning depends on the series around them: dashes, codes and unmarked percents.

Each function takes a series in the order of its dates.
"""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from service.errors import InputError
from service.sources.options import ReadOptions
from service.sources.tables.advice import setting
from service.sources.tables.numbers import is_dash
from service.sources.tables.sheet import Percent, quoted

Values = NDArray[np.float64]
Where = Callable[[int], str]
Warn = Callable[[str], None]

_CODES_FOR_MISSING = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0, -999999.0)
_FEWEST_TO_JUDGE = 8
_NEIGHBOURS = 12
_PERCENT_SIGN = re.compile("[%\uff05]")


def check_for_codes(values: Values, where: Where) -> None:
    """Refuse a value such as -999 far below all others, which nearly always means "missing"."""
    if not (values <= max(_CODES_FOR_MISSING)).any():
        return
    coded = np.isin(values, _CODES_FOR_MISSING)
    others = values[~coded & ~np.isnan(values)]
    if coded.any() and len(others) > 2:
        index = int(coded.argmax())
        if values[index] < others.min() - np.ptp(others) or others.min() >= 0:
            codes = [f"{code:g}" for code in np.unique(values[coded])]
            raise InputError(
                f"{where(index)}: {values[index]:g} looks like a code for a missing value. If it "
                f'is, set {setting("missing", codes)}; if it is real, set missing = "NA".'
            )


def check_dashes(
    cells: Sequence[str], values: Values, options: ReadOptions, where: Where, warn: Warn
) -> None:
    """Some agencies print a dash for exactly zero, and others for a missing value.

    It is missing where the series is far from zero. Elsewhere only the user can tell.
    """
    gaps = np.flatnonzero(np.isnan(values)).tolist()
    dashes = [i for i in gaps if is_dash(cells[i]) and cells[i] not in options.missing]
    known = np.flatnonzero(~np.isnan(values))
    if not dashes or not len(known):
        return
    after = np.searchsorted(known, dashes)
    beside = np.abs(values[known[np.clip([after - 1, after], 0, len(known) - 1)]]).min(axis=0)
    large_step = np.quantile(np.abs(np.diff(values[known])), 0.9) if len(known) > 1 else 0
    could_be_zero = (beside <= 3 * large_step) | (np.nanmin(values) <= 0 <= np.nanmax(values))
    if not could_be_zero.any():
        return
    # Dashes before the first value and after the last are mostly periods that have no figure.
    inside = could_be_zero & (after > 0) & (after < len(known))
    index = dashes[int((inside if inside.any() else could_be_zero).argmax())]
    markers = sorted({cells[dash] for dash in dashes})
    remedy = (
        f"If it means zero, set {setting('zero', [*options.zero, *markers])}; if it means no "
        "value, write missing in place of zero."
    )
    if inside.any() and len(known) >= _FEWEST_TO_JUDGE:
        raise InputError(f"{where(index)}: {quoted(cells[index])} is ambiguous. {remedy}")
    warn(f"{quoted(cells[index])} on {where(index)} is read as missing. {remedy}")


def in_one_unit(
    cells: Sequence[str], values: Values, options: ReadOptions, where: Where, warn: Warn
) -> Values:
    """The values in percent, where only some cells are marked so.

    Beside 2.5%, a plain cell holds 0.027 if a program added it, and 2.7 if a person did.
    """
    is_marked = np.array(
        [isinstance(cell, Percent) or bool(_PERCENT_SIGN.search(cell)) for cell in cells]
    )
    counted = np.flatnonzero(~np.isnan(values) & (values != 0))
    marked = counted[is_marked[counted]]
    if len(marked) in (0, len(counted)) or options.percent == "points":
        return values
    fractions: list[int] = []
    for has_mark, indices in groupby(counted.tolist(), key=lambda index: bool(is_marked[index])):
        run = list(indices)
        if not has_mark and (options.percent or _are_fractions(values, run, marked, where)):
            fractions += run
    if fractions and not options.percent:
        first = fractions[0]
        warn(
            f"Among its percent cells, plain ones such as {values[first]:g} on {where(first)} are "
            f"read as fractions. To confirm it, set {setting('percent', 'fractions')}; to say "
            'otherwise, "points".'
        )
    values = values.copy()
    values[fractions] = [float(Decimal(repr(v)).scaleb(2)) for v in values[fractions].tolist()]
    return values


def _are_fractions(values: Values, run: list[int], marked: NDArray[np.intp], where: Where) -> bool:
    """Whether plain cells fit the nearest percent cells at 100 times their size, or as they are."""
    seam = int(np.searchsorted(marked, run[0]))
    theirs = np.abs(values[marked[max(seam - _NEIGHBOURS, 0) : seam + _NEIGHBOURS]])
    ours = np.abs(values[run[:_NEIGHBOURS] if seam else run[-_NEIGHBOURS:]])
    fits_scaled = 100 * np.median(ours) <= 5 * theirs.max()
    if fits_scaled != (np.median(ours) >= np.median(theirs) / 10):
        return bool(fits_scaled)
    value = values[run[0]]
    raise InputError(
        f"{where(run[0])}: {value:g} is ambiguous among percent cells. If it is {100 * value:g}%, "
        f'set {setting("percent", "fractions")}; if it is {value:g}%, "points".'
    )
