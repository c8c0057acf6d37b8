"""When to raise a `shift` or a `surprise`."""

import math
from dataclasses import dataclass

import numpy as np

from sampler.confirmation import Evidence, weigh_errors
from sampler.data import Data
from sampler.explanation import Departure, explain
from sampler.kernels.spells import Paths
from sampler.kernels.streams import stream_key
from sampler.kernels.tracking import departures
from sampler.keys import Sensitivity
from sampler.model import Cloud
from sampler.results import Shift, Surprise
from sampler.series import Floats
from sampler.smc import pick
from sampler.spec import Spec

SHIFT_WINDOW = 30
_SETTLING = 6
_ESTABLISHED = 100
_PICKS = 200


@dataclass(frozen=True)
class Rule:
    """What one sensitivity asks for. Evidence is a log likelihood ratio.

    A shift must have held for `hold` periods with `probability`, or with `burst_probability` when
    a burst of large errors has `evidence` + 1. The old regime's errors must show `evidence`, or 3.5
    more after an outlier. A surprise has less than `tails` in its two tails.
    """

    hold: int
    probability: float
    burst_probability: float
    evidence: float
    tails: float

    def is_met(self, held: float, found: Evidence, history: float) -> bool:
        """A regime with a short `history` is poorly known and often left: leaving needs more."""
        doubt = 2 * math.log(max(_ESTABLISHED / max(history, 10), 1))
        probable = held * (1 - self.probability) >= (1 - held) * self.probability * math.exp(doubt)
        sudden = found.burst > self.evidence + 1 + doubt
        return (probable or sudden) and found.any_change > self.evidence + 3.5 * found.outlier


RULES: dict[Sensitivity, Rule] = {
    "low": Rule(hold=3, probability=0.85, burst_probability=0.85, evidence=6, tails=0.002),
    "medium": Rule(hold=2, probability=0.56, burst_probability=0.35, evidence=4, tails=0.005),
    "high": Rule(hold=2, probability=0.33, burst_probability=0.25, evidence=3, tails=0.015),
}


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
        if not self._rule.is_met(held, found, leaving.history()):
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
