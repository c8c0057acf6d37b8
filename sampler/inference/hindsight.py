"""The counting behind `smoothing`: what the particles' paths say about past periods.

The probability of any statement about the past is the weight of the particles whose paths make it
true. But each particle numbers its regimes in its own way, so a statement must not name one. These
need no numbers: that a spell starts in a period, that two periods share a regime, and that the
regime in force has such a level.

A change is a break if the regime that it enters has no other spell, and a switch if that regime
recurs (Song 2012, section 4.2). A pick is one particle of an evenly weighted sample.
"""

import numpy as np

from sampler.kernels.jit import inlined, kernel, long_loop_kernel
from sampler.kernels.parameters import LEVELS, rank_of
from sampler.kernels.spells import Counts, Labels, Paths, spell_at, spell_end
from sampler.series import Floats, Integers

# The rows of `count_changes`' result.
BREAKS, SWITCHES, ARRIVALS = range(3)
BUCKET = 64


@kernel
def count_changes(paths: Paths, weights: Floats, visits: Counts, out: Floats, seen: Counts) -> None:
    """Add each particle's weight to `out[:, period]` where a spell starts, and count its regimes.

    A break enters a regime that has this one spell, a switch one that recurs, and an arrival one
    that was not seen before. `visits` is work space, with an entry for each regime.
    """
    for particle in range(len(weights)):
        for regime in range(len(visits)):
            visits[regime] = 0
        seen[particle] = 0
        for spell in range(paths.spells[particle]):
            regime = paths.regimes[particle, spell]
            if visits[regime] == 0:
                seen[particle] += 1
                out[ARRIVALS, paths.starts[particle, spell]] += weights[particle]
            visits[regime] += 1
        for spell in range(1, paths.spells[particle]):
            kind = BREAKS if visits[paths.regimes[particle, spell]] == 1 else SWITCHES
            out[kind, paths.starts[particle, spell]] += weights[particle]


@kernel
def expand(paths: Paths, picks: Integers, periods: Integers, out: Labels) -> None:
    """Fill `out[place, pick]` with the pick's regime in each of the rising `periods`."""
    for pick in range(len(picks)):
        particle = picks[pick]
        spell = spell_at(paths, particle, periods[0])
        for place in range(len(periods)):
            while spell_end(paths, particle, spell, periods[place] + 1) <= periods[place]:
                spell += 1
            out[place, pick] = paths.regimes[particle, spell]


@long_loop_kernel
def count_shared(regimes: Labels, out: Floats) -> None:
    """Fill `out` with the share of picks in which two rows of `expand`'s result agree."""
    for row in range(len(regimes)):
        for other in range(row + 1):
            same = np.int32(0)
            for pick in range(regimes.shape[1]):
                same = np.int32(same + (regimes[row, pick] == regimes[other, pick]))
            out[row, other] = out[other, row] = same / regimes.shape[1]


@kernel
def vote(regimes: Labels, track: Counts, tally: Counts, names: Counts, votes: Counts) -> None:
    """Let each pick name its regimes after the track's label that they overlap most, and vote.

    `regimes` is `[pick, period]`, `votes` is `[period, label]`, and the rest is work space.
    """
    for pick in range(len(regimes)):
        for regime in range(len(tally)):
            names[regime] = 0
            for label in range(tally.shape[1]):
                tally[regime, label] = 0
        for period in range(len(track)):
            regime = regimes[pick, period]
            tally[regime, track[period]] += 1
        for regime in range(len(tally)):
            for label in range(tally.shape[1]):
                if tally[regime, label] > tally[regime, names[regime]]:
                    names[regime] = label
        for period in range(len(track)):
            votes[period, names[regimes[pick, period]]] += 1


@kernel
def list_turns(
    paths: Paths, picks: Integers, begin: int, end: int, room: int, out: Integers
) -> int:
    """List (period, draw entered, draw left) for each spell of the span, and return how many.

    A draw is numbered `pick * room + regime`. The span's first spell leaves -1.
    """
    turns = 0
    for pick in range(len(picks)):
        particle, left = picks[pick], -1
        for spell in range(
            spell_at(paths, particle, begin), spell_at(paths, particle, end - 1) + 1
        ):
            entered = pick * room + paths.regimes[particle, spell]
            out[turns, 0] = max(paths.starts[particle, spell], begin) - begin
            out[turns, 1], out[turns, 2] = entered, left
            turns, left = turns + 1, entered
    return turns


@inlined
def _mark(ranks: Integers, draw: int, change: int, active: Counts, buckets: Counts) -> int:
    if draw < 0 or ranks[draw] < 0:
        return 0
    active[ranks[draw]] += change
    buckets[ranks[draw] // BUCKET] += change
    return change


@kernel
def moving_bands(
    turns: Integers, ranks: Integers, ordered: Floats, active: Counts, buckets: Counts, out: Floats
) -> None:
    """Fill `out[band, period]` with quantiles of the draws that are in force in each period.

    Few picks change regime in a period, so the draws are sorted once and marked as they come and
    go. `turns` is in order of period; `ranks` is -1 for a draw without a value.
    """
    turn = count = 0
    for period in range(out.shape[1]):
        while turn < len(turns) and turns[turn, 0] == period:
            count += _mark(ranks, turns[turn, 1], 1, active, buckets)
            count += _mark(ranks, turns[turn, 2], -1, active, buckets)
            turn += 1
        for band in range(len(LEVELS)):
            if count == 0:
                out[band, period] = np.nan
                continue
            wanted, bucket = rank_of(LEVELS[band], count), 0
            while wanted >= buckets[bucket]:
                wanted -= buckets[bucket]
                bucket += 1
            rank = bucket * BUCKET
            while wanted >= active[rank]:
                wanted -= active[rank]
                rank += 1
            out[band, period] = ordered[rank]
