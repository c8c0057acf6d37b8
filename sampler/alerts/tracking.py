"""What the paths say of the present: whether it has left the past, and what it resembles.

Each kernel asks of every particle's path whether some earlier periods are in the same regime as the
last one. That needs no labels in common, so the answers can be averaged over particles.
"""

from sampler.kernels.jit import kernel
from sampler.kernels.spells import Counts, Paths, last_regime, spell_at, spell_end
from sampler.series import Floats, Integers


@kernel
def p_departed(paths: Paths, weights: Floats, reference: int) -> float:
    """The probability that the present regime is not the `reference` period's."""
    total = 0.0
    for particle in range(len(weights)):
        then = paths.regimes[particle, spell_at(paths, particle, reference)]
        if then != last_regime(paths, particle):
            total += weights[particle]
    return min(total, 1.0)


@kernel
def p_left(paths: Paths, begin: int, end: int, out: Floats) -> None:
    """Fill `out` with the share of these periods that each path has outside its last regime."""
    for particle in range(len(out)):
        spell, stop, outside = spell_at(paths, particle, end - 1), end, 0
        while stop > begin:
            start = max(paths.starts[particle, spell], begin)
            if paths.regimes[particle, spell] != last_regime(paths, particle):
                outside += stop - start
            spell, stop = spell - 1, start
        out[particle] = outside / (end - begin)


@kernel
def affinity(paths: Paths, picks: Integers, length: int, out: Counts, starts: Counts) -> None:
    """Count in the zeroed `out[period]` the picks that give it the last period's regime.

    `starts` gets the start of each pick's last spell.
    """
    for pick in range(len(picks)):
        particle = picks[pick]
        current = last_regime(paths, particle)
        for spell in range(paths.spells[particle]):
            if paths.regimes[particle, spell] == current:
                starts[pick] = paths.starts[particle, spell]
                out[starts[pick]] += 1
                out[spell_end(paths, particle, spell, length)] -= 1
    running = 0
    for period in range(length + 1):
        running += out[period]
        out[period] = running


@kernel
def overlaps(counted: Counts, labels: Counts, first: int, end: int, out: Integers) -> None:
    """Add to `out[:, label]` its number of periods, and their sum of `counted`."""
    periods = total = 0
    for period in range(first, end):
        periods, total = periods + 1, total + counted[period]
        if period + 1 == end or labels[period + 1] != labels[period]:
            out[0, labels[period]] += periods
            out[1, labels[period]] += total
            periods = total = 0
