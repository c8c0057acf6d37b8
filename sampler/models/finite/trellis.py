"""Redrawing the end of a path given the parameters, and counting what a path holds.

A trellis is the grid of periods by states that `kernels.markov` walks. A state is usually a regime,
but `mchmm` has several for each. `filter_states` scores every period under every state and goes
forward, and `redraw` goes backward and replaces the path's end.

The other half of a sweep needs two summaries of the path. `count_transitions` gives the counts on
which the rows depend, and `gather` the statistics on which each regression does.
"""

from typing import NamedTuple

import numpy as np

from sampler.kernels.jit import helper
from sampler.kernels.lanes import aligned_zeros, padded
from sampler.kernels.markov import backward, forward
from sampler.kernels.regression import Design, empty_sums, likelihoods, observe_span, tabulate
from sampler.kernels.spells import Counts, Paths, extend, spell_at, spell_end
from sampler.kernels.streams import Stream, new_stream
from sampler.series import Floats


class Trellis(NamedTuple):
    """One thread's work space, for a hidden chain whose states each belong to a regime.

    By state: `regime_of`, `initial`, `rows` and the emission `table`. By period and state:
    `evidence` and `filtered`. `drawn` gets the new spells, as `markov.backward` lists them.
    """

    stream: Stream
    regime_of: Counts
    initial: Floats
    rows: Floats
    table: Floats
    evidence: Floats
    filtered: Floats
    drawn: Counts
    sums: Floats


def empty_trellis(size: int, regime_of: Counts, periods: int) -> Trellis:
    states = padded(len(regime_of))
    return Trellis(
        stream=new_stream(),
        regime_of=regime_of,
        initial=aligned_zeros(states),
        rows=aligned_zeros(states, states),
        table=aligned_zeros(size + 2, states),
        evidence=aligned_zeros(padded(periods), states),
        filtered=aligned_zeros(periods, states),
        drawn=aligned_zeros(periods, 2, dtype=np.int32),
        sums=empty_sums(periods),
    )


@helper
def copy_table(source: Floats, target: Floats) -> None:
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@helper
def clear_table(table: Floats) -> None:
    for row in range(len(table)):
        for column in range(table.shape[1]):
            table[row, column] = 0


@helper
def filter_states(
    work: Trellis, design: Design, parameters: Floats, states: int, begin: int, end: int
) -> bool:
    """The forward pass over the first `states` states, whose `initial` and `rows` are in place.

    False if it underflowed, which it can where some transitions are impossible.
    """
    for state in range(states):
        tabulate(parameters[work.regime_of[state]], design.size, work.table, state)
    likelihoods(design, begin, end, work.table, states, work.evidence)
    forward(work.initial, work.rows, states, end - begin, work.evidence, work.filtered)
    total = 0.0
    for state in range(states):
        total += work.filtered[end - begin - 1, state]
    return 1e-290 < total < np.inf


@helper
def redraw(work: Trellis, states: int, begin: int, end: int, paths: Paths, particle: int) -> bool:
    """Replace the path from `begin` after `filter_states`, if that leaves room for a spell more."""
    spells = backward(
        work.stream, work.rows, states, end - begin, work.evidence, work.filtered, work.drawn
    )
    kept = spell_at(paths, particle, begin - 1) + 1
    if kept + spells >= paths.starts.shape[1]:
        return False
    paths.spells[particle] = kept
    for spell in range(spells - 1, -1, -1):
        regime = int(work.regime_of[work.drawn[spell, 1]])
        extend(paths, particle, begin + work.drawn[spell, 0], regime)
    return True


@helper
def count_transitions(paths: Paths, particle: int, end: int, counts: Floats) -> None:
    """Fill `counts[origin, regime]`. A last row gets each regime's number of periods."""
    clear_table(counts)
    for spell in range(paths.spells[particle]):
        regime = paths.regimes[particle, spell]
        periods = spell_end(paths, particle, spell, end) - paths.starts[particle, spell]
        counts[regime, regime] += periods - 1
        counts[len(counts) - 1, regime] += periods
        if spell:
            counts[paths.regimes[particle, spell - 1], regime] += 1


@helper
def gather(
    work: Trellis,
    design: Design,
    parameters: Floats,
    paths: Paths,
    particle: int,
    begin: int,
    end: int,
    statistics: Floats,
) -> None:
    """Add the periods from `begin` up to `end` to their regimes' statistics."""
    spell = spell_at(paths, particle, begin)
    while begin < end:
        regime = int(paths.regimes[particle, spell])
        stop = min(spell_end(paths, particle, spell, end), end)
        observe_span(
            work.stream, design, begin, stop, parameters[regime], work.sums, statistics, regime
        )
        begin, spell = stop, spell + 1
