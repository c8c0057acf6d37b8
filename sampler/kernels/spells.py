"""Paths through the regimes, kept as spells so that a copy does not grow with every period.

A spell is an unbroken run of periods in one regime. The path 0 0 0 1 1 0, which the papers write as
s_1 to s_6, has three: `starts` is 0 3 5, and `regimes` is 0 1 0. A spell ends where the next
starts, so staying in a regime for another period costs nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sampler.kernels.jit import inlined

Counts = NDArray[np.int32]
Labels = NDArray[np.int16]


class Paths(NamedTuple):
    """A path for each particle: where its spells start, their regimes, and how many there are.

    Neighbouring spells differ in regime. Labels mean nothing across particles.
    """

    starts: Counts
    regimes: Labels
    spells: Counts


def empty_paths(particles: int, room: int) -> Paths:
    return Paths(
        np.zeros((particles, room), np.int32),
        np.zeros((particles, room), np.int16),
        np.zeros(particles, np.int32),
    )


def pack_paths(paths: Paths) -> dict[str, NDArray[Any]]:
    used = np.arange(paths.starts.shape[1]) < paths.spells[:, None]
    return {"starts": paths.starts[used], "regimes": paths.regimes[used], "spells": paths.spells}


def unpack_paths(arrays: dict[str, NDArray[Any]], spare: int) -> Paths:
    spells = arrays["spells"]
    paths = empty_paths(len(spells), int(spells.max()) + spare)
    used = np.arange(paths.starts.shape[1]) < spells[:, None]
    paths.starts[used], paths.regimes[used] = arrays["starts"], arrays["regimes"]
    paths.spells[:] = spells
    return paths


@inlined
def last_regime(paths: Paths, particle: int) -> int:
    """The regime that the path ends in, or -1 while it is empty."""
    spells = paths.spells[particle]
    return np.int64(paths.regimes[particle, spells - 1]) if spells else -1  # type: ignore[return-value]


@inlined
def extend(paths: Paths, particle: int, period: int, regime: int) -> None:
    """Put the path in `regime` from `period` on. It needs room for one more spell."""
    if regime != last_regime(paths, particle):
        spells = paths.spells[particle]
        paths.starts[particle, spells] = period
        paths.regimes[particle, spells] = regime
        paths.spells[particle] = spells + 1


@inlined
def spell_at(paths: Paths, particle: int, period: int) -> int:
    """The spell that holds `period`, or -1 before the first. It is quick for recent periods."""
    spell: int = paths.spells[particle] - 1
    while spell >= 0 and paths.starts[particle, spell] > period:
        spell -= 1
    return spell


@inlined
def spell_end(paths: Paths, particle: int, spell: int, length: int) -> int:
    """The period after a spell's last, in a series of `length` periods."""
    end: int = paths.starts[particle, spell + 1] if spell + 1 < paths.spells[particle] else length
    return end


@inlined
def copy_path(source: Paths, ancestor: int, target: Paths, particle: int) -> None:
    target.spells[particle] = source.spells[ancestor]
    for spell in range(source.spells[ancestor]):
        target.starts[particle, spell] = source.starts[ancestor, spell]
    for spell in range(source.spells[ancestor]):
        target.regimes[particle, spell] = source.regimes[ancestor, spell]
