"""Where a monitor's checkpoints are kept.

A revision needs a checkpoint from before the values that it changes, so SQL holds the last but one.
The last only saves a release from replaying eight more periods. Unless it is small, it waits in
memory as the `spare` until the next is made, and losing it costs those eight periods.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from sampler.inference.retention import SPACING, kept_lengths
from sampler.results import Checkpoint

SMALL_BYTES = 500_000
MEMORY_BYTES = 64_000_000
"""For the spares of all monitors together."""


class Keeping(NamedTuple):
    """The checkpoints to add to SQL, the lengths to delete there, and the one to hold in memory."""

    added: list[Checkpoint]
    outdated: list[int]
    spare: Checkpoint | None


def plan(stored: Collection[int], unstored: Iterable[Checkpoint], start: int, end: int) -> Keeping:
    """After a replay from `start` periods to `end`. `unstored` is in order of length."""
    wanted = kept_lengths(end)
    added = [each for each in unstored if each.length in wanted]
    lengths = {each.length for each in added}
    staying = {length for length in stored if length in wanted and length <= start} - lengths
    spare = None
    if added and len(added[-1].payload) > SMALL_BYTES:
        last = added[-1].length
        if last == max(wanted) and last - SPACING in staying | lengths:
            spare = added.pop()
    return Keeping(added, [length for length in stored if length not in staying], spare)


def fits(spare: Checkpoint, others: Iterable[Checkpoint | None]) -> bool:
    """First come, first served: monitors update in turn, so evicting would leave each without."""
    return sum(len(each.payload) for each in (spare, *others) if each) <= MEMORY_BYTES
