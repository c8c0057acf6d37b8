"""How finely each value is known.

A rounded series repeats its values exactly. A regression would fit such a run with no variance
at all, and claim a density without bound. So each period has a floor, which is added to its squared
error as the rounding itself would add it. The floor has two sources, and takes the larger:

- The series' `resolution`: the last digit of its source, carried through the target.
- A tie with a recent value, which shows a coarser grid than the digits do, as in a policy rate,
  a rebased index or a run of zeros. The grid's step is the distance to the nearest other value.

A step h gives a floor of h^2 / 6. That is the variance of a difference of two rounded values, and
it keeps a normal density under 1 / h, the most that any forecast of a grid's cell can deserve.
"""

import math

import numpy as np

from sampler.kernels.jit import kernel
from sampler.series import Floats

_SHARE = 1 / 6
_MEMORY = 120
# Values that differ by less than this share of the scale differ by arithmetic alone.
_SAME = 1e-7
# Rare jumps are far apart, but that is no reason to think the flat stretches between them noisy.
_MOST_OF_MOVES = 0.25


def floors(values: Floats, resolution: Floats, warm_end: int) -> Floats:
    """The floor of each period. Values and resolution are in units of the warm-up's scale."""
    tied = np.zeros(len(values))
    _tie_floors(values, warm_end, tied)
    digits = np.nan_to_num(resolution)
    # The first few values cannot show their last digit, so the warm-up takes its finest.
    warm = digits[:warm_end]
    warm[:] = np.minimum(warm, warm[warm > 0][-1:].max(initial=0))
    return np.maximum(tied, _SHARE * digits**2)


@kernel
def _tie_floors(values: Floats, warm_end: int, out: Floats) -> None:
    step = moves = 0.0
    count, last, read = 0, math.nan, 0
    for period in range(len(values)):
        end = max(period + 1, warm_end)
        while read < end:
            if not math.isnan(values[read]):
                if not math.isnan(last):
                    count += 1
                    moves += ((values[read] - last) ** 2 - moves) / min(count, _MEMORY)
                last = values[read]
            read += 1
        equals, nearest = 0, math.inf
        for other in range(max(period - _MEMORY, 0), end):
            distance = abs(values[other] - values[period])
            if distance < _SAME:
                equals += 1
            elif distance < nearest:
                nearest = distance
        if equals > 1:
            step = nearest if nearest < math.inf else step
            out[period] = min(_SHARE * step * step, _MOST_OF_MOVES * moves)
