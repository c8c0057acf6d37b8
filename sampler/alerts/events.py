"""When to raise a `shift` or a `surprise`."""

import math
from dataclasses import dataclass
from functools import partial
from statistics import median

import numpy as np

from sampler.alerts.confirmation import Evidence, weigh_errors
from sampler.alerts.explanation import Departure, explain
from sampler.alerts.tracking import departures
from sampler.inference.interface import Cloud
from sampler.inference.smc import pick
from sampler.kernels.spells import Paths
from sampler.kernels.streams import stream_key
from sampler.preparation.data import Data
from sampler.results import Shift, Surprise
from sampler.series import Floats
from sampler.settings.keys import Sensitivity
from sampler.settings.spec import Spec

SHIFT_WINDOW = 30
_SETTLING = 6
_ESTABLISHED = 100
_AFTER_OUTLIER = 4.5
_PICKS = 200


@dataclass(frozen=True)
class Rule:
    """What one sensitivity asks for. Evidence is a log likelihood ratio.

    A shift must have held for `hold` periods with `probability`, and the old regime's errors must
    show `evidence`, or more after an outlier. A `burst` of large errors is seldom chance, and
    needs only `burst_probability`. A surprise has less than `tails` in its two tails.
    """

    hold: int
    probability: float
    evidence: float
    burst_probability: float
    burst: float
    tails: float

    def is_met(self, held: float, found: Evidence, doubt: float) -> bool:
        probable = held * (1 - self.probability) >= (1 - held) * self.probability * math.exp(doubt)
        confirmed = found.any_change > self.evidence + _AFTER_OUTLIER * found.outlier
        return (probable and confirmed) or found.burst > self.burst + doubt


RULES: dict[Sensitivity, Rule] = {
    "low": Rule(3, probability=0.85, evidence=6, burst_probability=0.8, burst=9, tails=0.002),
    "medium": Rule(2, probability=0.6, evidence=4, burst_probability=0.35, burst=4, tails=0.005),
    "high": Rule(2, probability=0.35, evidence=3, burst_probability=0.25, burst=3, tails=0.015),
}


def _doubt(leaving: Departure, lags: int) -> float:
    """The extra log odds needed to leave a regime that is young or persistent.

    The level of either is poorly known, and ordinary wandering looks like a change.
    """
    persistence = median(leaving.old[:, 1 : 1 + lags].sum(axis=1).tolist())
    youth = math.log(max(_ESTABLISHED / max(leaving.history(), 10), 1))
    return 2 * youth + 7 * min(max(persistence - 0.6, 0), 0.25)


class Watch:
    """Compares the present with the reference period: `SHIFT_WINDOW` back, or the `last_shift`."""

    def __init__(self, spec: Spec, data: Data) -> None:
        self.last_shift = data.design.first
        self._rule, self._seed, self._data = RULES[spec.sensitivity], spec.seed, data
        self._left = np.empty((spec.particles, 2), np.int32)

    def departure(self, paths: Paths, weights: Floats, period: int) -> tuple[float, float]:
        """`p_shift`, and the probability that the shift has also held."""
        reference = self._reference(period)
        settled = max(reference - _SETTLING, self.last_shift)
        return departures(paths, weights, period, settled, reference, self._rule.hold, self._left)

    def shift(self, cloud: Cloud, weights: Floats, period: int) -> tuple[float, Shift | None]:
        """`p_shift`, and the event if there is one. The warm-up raises none."""
        p_shift, held = self.departure(cloud.paths, weights, period)
        if held < self._rule.burst_probability:
            return p_shift, None
        key = stream_key(self._seed, period, "shift")
        picks = pick(np.where(self._left[:, 1] >= 0, weights / held, 0.0), _PICKS, key)
        leaving = Departure(cloud, picks, self._left[picks], period, key)
        found = weigh_errors(
            self._data.design, self._reference(period) + 1, period + 1, leaving.old
        )
        met = partial(self._rule.is_met, held, found)
        # Most candidates fail before any doubt, which takes longer to find.
        if not (met(0.0) and met(_doubt(leaving, self._data.design.first))):
            return p_shift, None
        self.last_shift = period
        if period < self._data.warm_end:
            return p_shift, None
        return p_shift, explain(leaving, self._data, p_shift)

    def surprise(self, period: int, pit: float, value: float, expected: float) -> Surprise | None:
        tails = 2 * min(pit, 1 - pit)
        if tails < self._rule.tails and period >= self._data.warm_end:
            return Surprise(period, 1 - tails, value, expected)
        return None

    def _reference(self, period: int) -> int:
        return max(period - SHIFT_WINDOW, self.last_shift)
