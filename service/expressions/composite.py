"""`composite(a, b, ...)`: what several series do together, as one series.

1. Each part is divided by its own **scale**: half the range of the middle 68% of its earlier
   values, which for normal ones is their deviation. It is not centred, so zero keeps its meaning.
2. Each part is **reined in**. Its departure from its usual value, the median so far, is set beside
   the common departure: the median over the parts, with one more vote for none at all. A part near
   that counts in full. One far from it is a freak, such as a strike or a one-off dividend, and
   counts as if it had moved with the rest (Hampel's redescending weights). Then all are held within
   `LIMIT` scales of zero, so that no single period outweighs a history.
3. The composite is the mean of the parts that the period has, if it has half of them or more.
"""

import math
from collections.abc import Sequence

import numpy as np

from sampler.series import Floats

LEAST_HISTORY = 8
"""A part joins once this many earlier values have given it a scale."""
LIMIT = 6.0
# How far from the common departure a part counts in full, and from where it no longer counts.
_NEAR, _FREAK = 3.0, 6.0


def quorum(parts: int) -> int:
    return math.ceil(parts / 2)


def joint_span(spans: Sequence[range]) -> range:
    """The periods that enough of the parts have reached."""
    last = quorum(len(spans)) - 1
    start = sorted(span.start for span in spans)[last] + LEAST_HISTORY
    return range(start, sorted((span.stop for span in spans), reverse=True)[last])


def contributions(parts: Floats) -> Floats:
    """`[part, period]`: shares that add up to the composite, with NaN where a part has none."""
    import pandas as pd  # Most monitors never need it, and it is slow to load.

    usual, scales = np.array([_usual_and_scale(part) for part in parts]).transpose(1, 0, 2)
    usual, departures = usual / scales, (parts - usual) / scales
    votes = np.vstack([departures, np.zeros(parts.shape[1])])
    common = pd.DataFrame(votes).median().to_numpy()
    own = departures - common
    kept = np.sign(own) * np.interp(np.abs(own), (0, _NEAR, _FREAK), (0, _NEAR, 0))
    reined = np.clip(usual + common + kept, -LIMIT, LIMIT)
    present = np.isfinite(reined).sum(axis=0)
    return np.asarray(reined / np.where(present >= quorum(len(parts)), present, np.nan))


def total(shares: Floats) -> Floats:
    return np.where(np.isnan(shares).all(axis=0), np.nan, np.nansum(shares, axis=0))


def _usual_and_scale(values: Floats) -> tuple[Floats, Floats]:
    """For each period, from the values before it."""
    import pandas as pd

    earlier = pd.Series(values).shift().expanding(LEAST_HISTORY)
    low, usual, high = (earlier.quantile(share).to_numpy() for share in (0.16, 0.5, 0.84))
    # A series that seldom moves has no spread in its middle, bar the last digits of arithmetic.
    noise = 1e-9 * np.abs(usual)
    scale = np.where(high - low > noise, (high - low) / 2, earlier.std().to_numpy())
    return usual, np.where(scale > noise, scale, np.nan)
