"""Laying a release over the stored observations.

A release speaks for every date from its first on. There, a new number is a revision, and a date
without one is withdrawn. Of earlier dates it says nothing, so what we stored stays, moved to the
release's base if the source has rebased. A release that stops short of what we hold was cut.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np

from sampler.series import Floats
from service.errors import SourceError
from service.sources import Release
from service.timing.periods import Dates, Frequency
from storage.vintages import Changes

# A rebasing is told from a revision by this many values after the seam.
SEAM_MOST, SEAM_LEAST = 12, 3
# They must have moved together by this many times their scatter.
REBASING_CLARITY = 4


@dataclass(frozen=True, eq=False)
class Known:
    """An input as now known."""

    dates: Dates
    values: Floats
    frequency: Frequency | None = None

    @property
    def last_date(self) -> date | None:
        """That of the newest value."""
        valued = self.dates[~np.isnan(self.values)]
        return valued[-1].item() if len(valued) else None


NOTHING = Known(np.empty(0, "datetime64[D]"), np.empty(0))


def merge(stored: Known, release: Release, whole: bool = False) -> tuple[Known, Changes]:
    """The observations after the release, and what it changed.

    A `whole` release is known to be complete, as an archived vintage is: it replaces everything.
    """
    kept = 0
    if not whole:
        _refuse_if_cut(stored, release)
        kept = int(np.searchsorted(stored.dates, release.dates[0]))
    head = _on_new_base(stored, release, kept) if kept else NOTHING.values
    merged = Known(
        np.concatenate([stored.dates[:kept], release.dates]),
        np.concatenate([head, release.values]),
        release.frequency or stored.frequency,
    )
    return merged, _changes(stored, merged, linked=int(_differ(head, stored.values[:kept]).sum()))


def _refuse_if_cut(stored: Known, release: Release) -> None:
    if np.isnan(release.values).all():
        raise SourceError("the source gave no values. The stored ones are kept.")
    after = int(np.searchsorted(stored.dates, release.dates[-1], side="right"))
    lost = stored.dates[after:][~np.isnan(stored.values[after:])]
    if len(lost):
        raise SourceError(
            f"the source now ends at {release.dates[-1]}, but had values up to {lost[-1]}. It "
            "looks cut short, so the stored values are kept. To withdraw a value from a file or a "
            "query, list its date with an empty cell."
        )


def _on_new_base(stored: Known, release: Release, kept: int) -> Floats:
    """The first `kept` stored values, chain-linked to the release if it has changed base.

    Otherwise the change of base would show as a jump that never happened.
    """
    head = stored.values[:kept]
    nearby = slice(kept, kept + 10 * SEAM_MOST)
    _, in_old, in_new = np.intersect1d(
        stored.dates[nearby], release.dates[: 10 * SEAM_MOST], True, return_indices=True
    )
    old, new = stored.values[nearby][in_old], release.values[in_new]
    both = ~np.isnan(old + new)
    old, new = old[both][:SEAM_MOST], new[both][:SEAM_MOST]
    if len(old) < SEAM_LEAST or old[0] == new[0]:
        return head
    offset, offset_clarity = _common_move(new - old)
    if (old * new > 0).all():
        log_ratio, ratio_clarity = _common_move(np.log(new / old))
        # Rounding can favour an offset by chance, and indices are rebased by a factor.
        if ratio_clarity > max(REBASING_CLARITY, offset_clarity / 1000):
            return np.asarray(head * np.exp(log_ratio))
    return head + offset if offset_clarity > REBASING_CLARITY else head


def _common_move(moves: Floats) -> tuple[float, float]:
    """The typical move that is nearest the seam, and its size over the moves' scatter."""
    middle = np.median(moves)
    distances = np.abs(moves - middle)
    scatter = np.median(distances)
    typical = moves[distances <= 3 * scatter][0]
    return float(typical), float(abs(middle) / (scatter + 1e-12 * abs(middle))) if middle else 0.0


def _changes(old: Known, new: Known, linked: int) -> Changes:
    shared = len(old.dates)
    if np.array_equal(old.dates, new.dates[:shared]):
        dates, after = new.dates, new.values
        before = np.concatenate([old.values, np.full(len(dates) - shared, np.nan)])
        was_listed, listed = np.arange(len(dates)) < shared, np.ones(len(dates), bool)
    else:
        dates = np.union1d(old.dates, new.dates)
        (before, was_listed), (after, listed) = _spread(old, dates), _spread(new, dates)
    changed = np.flatnonzero(_differ(before, after) | (was_listed != listed))
    had, has = ~np.isnan(before[changed]), ~np.isnan(after[changed])
    return Changes(
        dates[changed],
        after[changed],
        listed[changed],
        added=int((has & ~had).sum()),
        revised=int((has & had).sum()) - linked,
        withdrawn=int((had & ~has).sum()),
        linked=linked,
    )


def _spread(known: Known, dates: Dates) -> tuple[Floats, np.typing.NDArray[np.bool_]]:
    """The values at `dates`, and which of those dates are listed."""
    values, listed = np.full(len(dates), np.nan), np.zeros(len(dates), bool)
    places = np.searchsorted(dates, known.dates)
    values[places], listed[places] = known.values, True
    return values, listed


def _differ(one: Floats, other: Floats) -> np.typing.NDArray[np.bool_]:
    return np.asarray((one != other) & ~(np.isnan(one) & np.isnan(other)))
