"""When a change is worth an alert. A shift is raised when three questions are answered yes.

1. Have the data changed? We rank a regression's recent errors, and `evidence` says how much
   likelier their order is if something changed. That, times the chance of a change in any one
   period, gives the odds. The chance is learned from the series: (shifts so far + 1) over (periods
   so far + the periods in `_PRIOR_YEARS`). So a steady series needs more evidence than a restless
   one. The onset, which is the change's first period, must be followed by two more values.
2. Does the model agree? The particles give the probability that the series has left the regime of
   one of the two years before the onset. This rejects what one regime can explain by itself: a
   trend, a slow wander, a passing cluster of volatility.
3. Does it matter? The model's `outlook` must differ from the past by enough, in the direction that
   the values have taken, and not merely repeat the last shift. With regressors any difference will
   do, since a new slope may leave the level and the swings as they were.

A `Rule` holds the thresholds. `python -m benchmarks.alerts.fit` fits them again.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import NamedTuple, Protocol

import numpy as np

from sampler.alerts import evidence, outlook, residuals
from sampler.alerts.evidence import KINDS, LEAST_VALUES, Evidence, Kind
from sampler.alerts.verdicts import baseline, change_seen, is_supported
from sampler.preparation.data import Data
from sampler.results import Measure, Outlook
from sampler.series import Floats, Integers
from sampler.settings.keys import Sensitivity
from sampler.settings.spec import Spec

# Stretches of time, in the rule's years: an outlook's periods, but twelve at least, as a test of
# ranks needs that many values whatever their frequency.
_LEAST_YEAR = 12
_PRIOR_YEARS = 33
_ONSET_YEARS = 3
"""How far back an onset may lie. At least as many years are ranked, whatever came in them."""
_RANKED_YEARS = 12
_SETTLING_YEARS = 0.25
"""A regime must have lasted this long to be left."""
_COMPARED_YEARS = 2


@dataclass(frozen=True)
class Rule:
    """What one `sensitivity` asks for.

    The odds of a change must reach `odds`. The evidence for a wider or a narrower spread is first
    multiplied by `widening` or `narrowing`. The model's probability of another regime must reach
    `agreement`. The outlook's level must change by `level` deviations, or its move (the mean step
    from period to period) rise by a factor of `rise` or fall by one of `fall`. `lasting` and
    `support` are described in `outlook`. A surprise has less than `tails` in its two tails.
    """

    odds: float = 1.0
    widening: float = 1.25
    narrowing: float = 0.5
    agreement: float = 0.2
    level: float = 0.3
    rise: float = 1.25
    fall: float = 2.4
    lasting: float = 1.13
    support: float = 1.13
    tails: float = 0.005

    def matters(self, kind: Kind, measure: Measure, size: float) -> bool:
        """Whether a claim of this `outlook.size` is worth making."""
        if measure == "level":
            return abs(size) >= self.level
        return size >= math.log(self.rise) if kind == "wider" else -size >= math.log(self.fall)


_MEDIUM = Rule()
RULES: dict[Sensitivity, Rule] = {
    "low": replace(_MEDIUM, odds=8 * _MEDIUM.odds, agreement=0.5, tails=0.002),
    "medium": _MEDIUM,
    "high": replace(_MEDIUM, odds=_MEDIUM.odds / 4, tails=0.015),
}


class Beliefs(Protocol):
    """What the rule asks of the particles, at one period."""

    def p_left(self, periods: range) -> float:
        """The probability that the present regime is not that of a period drawn from these."""

    def futures(self, draws: int) -> dict[Measure, Floats]:
        """As `outlook.future_statistics` gives them, in the series' own units."""


class Weighed(NamedTuple):
    """The `evidence` of the `errors` in these `periods`."""

    evidence: Evidence
    periods: Integers
    errors: Floats


class Decision(NamedTuple):
    """A shift from `since` on, out of the regime of the periods in `left`."""

    since: int
    left: range
    probability: float
    outlook: Outlook
    seen: float
    baseline: int


class Judge:
    """Applies a rule to one series."""

    def __init__(self, spec: Spec, data: Data) -> None:
        self._data, self._periods = data, spec.outlook_periods
        self._year, self._first = max(self._periods, _LEAST_YEAR), spec.lags
        self._has_regressors = spec.regressors > 0
        # Noise within the rounding breaks ties. It is the same under every seed.
        self._jitter = np.random.default_rng(0).random(data.length) - 0.5

    def decide(
        self, rule: Rule, period: int, earlier: Sequence[tuple[int, int]], beliefs: Beliefs
    ) -> Decision | None:
        """`earlier` has the period and the onset of each shift so far."""
        last = earlier[-1] if earlier else (self._first, self._first)
        found = self.weigh(period, *last)
        if found is None:
            return None
        factors = found.evidence.factors * (1.0, rule.widening, rule.narrowing)
        hazard = (len(earlier) + 1) / (period + _PRIOR_YEARS * self._year)
        if hazard * factors.sum() < rule.odds:
            return None
        best = int(factors.argmax())
        kind, length = KINDS[best], int(found.evidence.lengths[best])
        errors = evidence.changed_stretch(kind, found.errors[-length:])
        if (length := len(errors)) < LEAST_VALUES:
            return None
        since = int(found.periods[-length])

        ends = range(since, max(since - _COMPARED_YEARS * self._year, self._first), -self._year)
        years = [range(max(end - self._year, self._first), end) for end in ends]
        left, probability = max(((one, beliefs.p_left(one)) for one in years), key=itemgetter(1))
        if probability < rule.agreement:
            return None

        values, futures = self._data.adjusted, functools.cache(beliefs.futures)
        raised = [onset for index, onset in earlier if index >= self._data.warm_end]
        before = baseline(values, since, max(raised, default=0), self._periods, self._first)
        for measure in evidence.measures(kind, errors):
            seen = change_seen(measure, values, since, period, len(before))
            # The baseline may reach back past the last shift, whose change is no longer news.
            fresh = change_seen(measure, values, since, period, min(len(before), since - last[1]))
            if not (self._has_regressors and math.isfinite(seen)) and not is_supported(seen, fresh):
                continue
            # Ever larger samples of futures, until one rules the claim out.
            for draws in outlook.DRAWS:
                drawn = futures(draws)[measure]
                drawn = outlook.faded(measure, drawn, before, length, rule.lasting)
                median = outlook.furthest_median(drawn, seen, is_final=draws == outlook.DRAWS[-1])
                size = outlook.size(measure, median, before)
                matters = size * seen > 0 and rule.matters(kind, measure, size)
                # A new slope changes the forecast, though it may leave both measures as they were.
                if not (matters or self._has_regressors):
                    break
            else:
                claim = outlook.claim(measure, drawn, before, self._periods, rule.support)
                return Decision(since, left, probability, claim, seen, len(before))
        return None

    def weigh(self, period: int, last_raised: int, last_onset: int) -> Weighed | None:
        """The evidence of a change since the last shift, if there are enough values to weigh."""
        design, year, end = self._data.design, self._year, period + 1
        start = max(min(last_onset, end - _ONSET_YEARS * year), end - _RANKED_YEARS * year, 0)
        known = start + np.flatnonzero(design.precision[start:end])
        settling = int(_SETTLING_YEARS * year)
        earliest = max(last_raised + 1, last_onset + settling, end - _ONSET_YEARS * year)
        longest = min(len(known) - int(np.searchsorted(known, earliest)), len(known) - settling)
        if longest < LEAST_VALUES or known[-1] != period:
            return None
        rows, step = design.rows[known], math.sqrt(6 * design.floors[known].mean() + 1e-18)
        values, terms = rows[:, design.size] + step * self._jitter[known], rows[:, 1 : design.size]
        settled = known >= last_onset
        if not settled.all():
            # The last shift must not be found again. Its step is taken out, roughly at first so
            # that it is no outlier, and then as one more term of the regression. The later half of
            # its values may already belong to the next change.
            offset = np.median(values[settled][: (settled.sum() + 1) // 2]) - np.median(
                values[~settled]
            )
            lagged = known[:, None] - np.arange(1, self._first + 1) < last_onset
            values[~settled] += offset
            terms[:, : self._first] += offset * lagged
            terms = np.column_stack([terms, ~settled])
        fit = residuals.fit(values, terms, self._first)
        return Weighed(evidence.weigh(fit, longest, int(settled.sum())), known, fit.errors)
