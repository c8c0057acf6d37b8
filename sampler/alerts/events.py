"""Raising a `shift` or a `surprise`, by asking the particles what `rule` needs to know.

A surprise is a value in the far tail of its own forecast, on either side. It is raised at once, and
claims nothing about regimes. A shift must pass the three questions of `rule`. Neither is raised in
the warm-up.

`p_shift` is published beside them, and decides nothing. The evidence for a change builds up over
many periods, none of which need have a high `p_change`. So `p_shift` asks instead whether the
regime is still that of a period well before.
"""

from dataclasses import dataclass

import numpy as np

from sampler.alerts.explanation import explain
from sampler.alerts.outlook import future_statistics
from sampler.alerts.rule import RULES, Judge
from sampler.alerts.tracking import p_departed, p_left
from sampler.inference.forecasting import simulate_outlook
from sampler.inference.interface import Cloud
from sampler.kernels.spells import Paths
from sampler.preparation.data import Data
from sampler.results import Measure, Shift, Surprise
from sampler.series import Floats
from sampler.settings.spec import Spec

SHIFT_WINDOW = 30


@dataclass(frozen=True)
class ParticleBeliefs:
    """The `rule.Beliefs` of a cloud that has just seen `period`."""

    spec: Spec
    data: Data
    cloud: Cloud
    weights: Floats
    period: int

    def p_left(self, periods: range) -> float:
        return min(float((self.weights * self.shares_left(periods)).sum()), 1.0)

    def shares_left(self, periods: range) -> Floats:
        """For each particle, the share of these periods that are not in its present regime."""
        shares = np.empty(len(self.weights))
        p_left(self.cloud.paths, periods.start, periods.stop, shares)
        return shares

    def futures(self, draws: int) -> dict[Measure, Floats]:
        return future_statistics(
            simulate_outlook(self.spec, self.data, self.cloud, self.weights, self.period, draws)
        )


class Watch:
    """Follows one pass. `shifts` has the period and the onset of each, in the warm-up too."""

    def __init__(self, spec: Spec, data: Data) -> None:
        self.shifts: list[tuple[int, int]] = []
        self._spec, self._data = spec, data
        self._rule, self._judge = RULES[spec.sensitivity], Judge(spec, data)

    def p_shift(self, paths: Paths, weights: Floats, period: int) -> float:
        """The probability that the regime is not that of `SHIFT_WINDOW` back, or the last shift."""
        last = self.shifts[-1][0] if self.shifts else self._spec.lags
        return p_departed(paths, weights, max(period - SHIFT_WINDOW, last))

    def shift(self, cloud: Cloud, weights: Floats, period: int) -> Shift | None:
        beliefs = ParticleBeliefs(self._spec, self._data, cloud, weights, period)
        decision = self._judge.decide(self._rule, period, self.shifts, beliefs)
        if decision is None:
            return None
        self.shifts.append((period, decision.since))
        if period < self._data.warm_end:
            return None
        left = weights * beliefs.shares_left(decision.left)
        return explain(cloud, left / left.sum(), self._data, period, self._spec.seed, decision)

    def surprise(self, period: int, pit: float, value: float, expected: float) -> Surprise | None:
        tails = 2 * min(pit, 1 - pit)
        if tails < self._rule.tails and period >= self._data.warm_end:
            return Surprise(period, 1 - tails, value, expected)
        return None
