"""When to raise a `shift` or a `surprise`, and what a shift says."""

from dataclasses import dataclass

import numpy as np

from sampler.data import Data
from sampler.identity import sharing_with_last
from sampler.kernels.parameters import LEVEL, PERSISTENCE, VOLATILITY
from sampler.kernels.spells import Paths
from sampler.kernels.streams import stream_key
from sampler.kernels.tracking import departures
from sampler.keys import Sensitivity
from sampler.model import Cloud
from sampler.results import Regime, Shift, Surprise
from sampler.series import Floats, Integers
from sampler.smc import pick
from sampler.spec import Spec


@dataclass(frozen=True)
class Rule:
    """A shift needs `probability` of having held `hold` periods; a surprise, `tails` or less."""

    probability: float
    hold: int
    tails: float


RULES: dict[Sensitivity, Rule] = {
    "low": Rule(probability=0.9, hold=4, tails=0.001),
    "medium": Rule(probability=0.6, hold=3, tails=0.003),
    "high": Rule(probability=0.4, hold=2, tails=0.01),
}
SHIFT_WINDOW = 24
_SETTLING = 6
_CLEAR = 0.9
_FIELDS = {"level": LEVEL, "volatility": VOLATILITY, "persistence": PERSISTENCE}


class Watch:
    """Compares the present with the reference period: `SHIFT_WINDOW` back, or the `last_shift`."""

    def __init__(self, spec: Spec, data: Data) -> None:
        self.last_shift = data.design.first
        self._rule, self._seed, self._data = RULES[spec.sensitivity], spec.seed, data
        self._left = np.empty((spec.particles, 2), np.int32)

    def departure(self, paths: Paths, weights: Floats, period: int) -> tuple[float, float]:
        """`p_shift`, and the probability that the shift has also held."""
        reference = max(period - SHIFT_WINDOW, self.last_shift)
        settled = max(reference - _SETTLING, self.last_shift)
        return departures(paths, weights, period, settled, reference, self._rule.hold, self._left)

    def shift(self, cloud: Cloud, weights: Floats, period: int) -> tuple[float, Shift | None]:
        """`p_shift`, and the event if there is one. The warm-up raises none."""
        p_shift, held = self.departure(cloud.paths, weights, period)
        if held < self._rule.probability:
            return p_shift, None
        self.last_shift = period
        if period < self._data.warm_end:
            return p_shift, None
        key = stream_key(self._seed, period, "shift")
        picks = pick(np.where(self._left[:, 1] >= 0, weights / held, 0.0), 500, key)
        return p_shift, self._describe(cloud, picks, period, p_shift, key)

    def surprise(self, period: int, pit: float, value: float, expected: float) -> Surprise | None:
        tails = 2 * min(pit, 1 - pit)
        if tails < self._rule.tails and period >= self._data.warm_end:
            return Surprise(period, 1 - tails, value, expected)
        return None

    def _describe(
        self, cloud: Cloud, picks: Integers, period: int, p_shift: float, key: int
    ) -> Shift:
        """Summarise the picked particles, in all of which the shift holds."""
        paths, each = cloud.paths, np.arange(len(picks))
        usual, left = self._left[picks].T
        regimes = paths.regimes[picks]
        current = regimes[each, paths.spells[picks] - 1]
        drawn = cloud.draw_regimes(picks, key)
        before = self._data.describe(drawn[each, usual], period)
        after = self._data.describe(drawn[each, current], period)
        rose, fell = np.sum(after > before, axis=1), np.sum(after < before, axis=1)
        clarity = {name: max(rose[row], fell[row]) / len(picks) for name, row in _FIELDS.items()}
        ranked = sorted(clarity, key=lambda name: -clarity[name])

        since = int(np.sort(left)[len(left) // 2])
        first_seen = paths.starts[picks, np.argmax(regimes == current[:, None], axis=1)]
        is_new = first_seen >= left
        p_new = float(is_new.mean())
        return Shift(
            index=period,
            probability=p_shift,
            since=since,
            before=_medians(before),
            after=_medians(after),
            changed=tuple(name for name in ranked if clarity[name] >= _CLEAR),
            p_new=p_new,
            resembles=_earlier_span(paths, picks[~is_new], since, period) if p_new < 0.5 else None,
        )


def _medians(described: Floats) -> Regime:
    rows = {name: described[row][~np.isnan(described[row])] for name, row in _FIELDS.items()}
    return Regime(
        **{name: float(np.median(row)) if len(row) else np.nan for name, row in rows.items()}
    )


def _earlier_span(paths: Paths, picks: Integers, since: int, period: int) -> tuple[int, int]:
    """The run of periods before `since` that most clearly shares the current regime."""
    counted = sharing_with_last(paths, picks, period + 1)[0][:since]
    likely = np.concatenate([[False], 2 * counted > counted.max(), [False]])
    runs = np.flatnonzero(np.diff(likely)).reshape(-1, 2).tolist() or [[since - 1, since]]
    start, end = max(runs, key=lambda run: counted[run[0] : run[1]].sum())
    return start, end - 1
