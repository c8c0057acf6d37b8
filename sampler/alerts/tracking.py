"""What the paths say of the present: whether it has left the past, and what it resembles."""

from sampler.kernels.jit import helper, kernel
from sampler.kernels.spells import Counts, Paths, last_regime, spell_at, spell_end
from sampler.series import Floats, Integers


@helper
def _usual_regime(paths: Paths, particle: int, first: int, last: int) -> int:
    """The regime of the spell that covers most of the periods from `first` to `last`."""
    spell, end = spell_at(paths, particle, last), last + 1
    longest, regime = 0, 0
    while end > first:
        start = max(paths.starts[particle, spell], first)
        if end - start > longest:
            longest, regime = end - start, int(paths.regimes[particle, spell])
        spell, end = spell - 1, start
    return regime


@kernel
def departures(
    paths: Paths, weights: Floats, period: int, settled: int, reference: int, hold: int, out: Counts
) -> tuple[float, float]:
    """The probability that the regime is not the reference period's, and that this has held.

    To hold, the path must have stayed `hold` periods out of its usual regime from `settled` to
    `reference`, so that an outlier at either end is no shift. `out[particle]` is that regime and
    the period when it was left, or -1 where the shift does not hold.
    """
    shifted = held = 0.0
    for particle in range(len(weights)):
        out[particle, 1] = -1
        then = paths.regimes[particle, spell_at(paths, particle, reference)]
        if then == last_regime(paths, particle):
            continue
        shifted += weights[particle]
        usual = _usual_regime(paths, particle, settled, reference)
        spell = paths.spells[particle] - 1
        while paths.regimes[particle, spell] != usual:
            spell -= 1
        left = spell_end(paths, particle, spell, period + 1)
        if period + 1 - left >= hold:
            held += weights[particle]
            out[particle, 0], out[particle, 1] = usual, left
    return min(shifted, 1.0), min(held, 1.0)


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
