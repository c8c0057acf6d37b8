"""One path through the regimes to show, with few and lasting spells.

Taking the likeliest regime of each period on its own gives slivers wherever two are nearly tied.
This is the path that gets the most periods right, on average, among those whose spells all last,
`least_spell` periods, with each change costing one period. So a spell of three shows inside another
regime only if it is some 83% sure. The path is found by going forward with the best score for each
regime, and then back. A `least_spell` of one asks for no such care.
"""

import numpy as np

from sampler.kernels.jit import kernel
from sampler.series import Floats, Integers


def lasting_path(shares: Floats, least_spell: int, last: int) -> Integers:
    """`shares[period, regime]` are probabilities. The path ends in `last`, unless that is -1."""
    least_spell = min(least_spell, len(shares))
    if least_spell == 1:
        likeliest: Integers = shares.argmax(axis=1)
        likeliest[-1] = likeliest[-1] if last < 0 else last
        return likeliest
    sums = np.vstack([np.zeros(shares.shape[1]), np.cumsum(shares, axis=0)])
    best, came_from = np.full(sums.shape, -np.inf), np.full(sums.shape, -1)
    _go_forward(sums, least_spell, best, came_from)
    path, end = np.empty(len(shares), np.int64), len(shares)
    regime = int(best[end].argmax()) if last < 0 else last
    while end > 0:
        earlier = came_from[end, regime]
        start = end - (1 if earlier < 0 else least_spell)
        path[start:end] = regime
        end, regime = start, regime if earlier < 0 else earlier
    return path


@kernel
def _go_forward(sums: Floats, least_spell: int, best: Floats, came_from: Integers) -> None:
    """`best[end, regime]` scores the periods before `end`, the last of them in a lasting spell.

    `came_from` is the regime before that spell if it has only just lasted, and -1 otherwise.
    """
    for end in range(least_spell, len(sums)):
        start, leader = end - least_spell, 0
        for regime in range(sums.shape[1]):
            if best[start, regime] > best[start, leader]:
                leader = regime
        before = best[start, leader] - 1 if start else 0.0
        for regime in range(sums.shape[1]):
            stay = best[end - 1, regime] + sums[end, regime] - sums[end - 1, regime]
            enter = before + sums[end, regime] - sums[start, regime]
            best[end, regime] = max(stay, enter)
            if enter > stay:
                came_from[end, regime] = leader
