"""What a shift says: what changed, from what to what, since when, and what it resembles."""

from dataclasses import replace
from statistics import median

import numpy as np

from sampler.alerts.identity import sharing_with_last
from sampler.inference.interface import Cloud
from sampler.kernels.parameters import LEVEL, PERSISTENCE, VOLATILITY
from sampler.kernels.spells import Counts
from sampler.preparation.data import Data
from sampler.results import Regime, Shift
from sampler.series import Floats, Integers

_CLEAR = 0.9
_FIELDS = {"level": LEVEL, "volatility": VOLATILITY, "persistence": PERSISTENCE}


class Departure:
    """Picked particles that have each left a regime, with draws of its parameters and the new ones.

    `leavings` has a row for each pick: the regime, and the period when it was left.
    """

    def __init__(
        self, cloud: Cloud, picks: Integers, leavings: Counts, period: int, key: int
    ) -> None:
        self.paths, self.picks, self.period = cloud.paths, picks, period
        self.usual, self.left = leavings.T
        self.regimes, each = self.paths.regimes[picks], np.arange(len(picks))
        self.current = self.regimes[each, self.paths.spells[picks] - 1]
        drawn = cloud.draw_regimes(picks, key)
        self.old, self.new = drawn[each, self.usual], drawn[each, self.current]

    def history(self) -> float:
        """How many periods the old regime has had. Its spells have all ended."""
        lengths = np.diff(self.paths.starts[self.picks])
        ended = np.arange(lengths.shape[1]) < self.paths.spells[self.picks, None] - 1
        own = ended & (self.regimes[:, :-1] == self.usual[:, None])
        return float(median((lengths * own).sum(axis=1).tolist()))


def explain(leaving: Departure, data: Data, probability: float) -> Shift:
    before, after = (data.describe(each, leaving.period) for each in (leaving.old, leaving.new))
    rose, fell = np.mean(after > before, axis=1), np.mean(after < before, axis=1)
    clarity = {name: max(rose[row], fell[row]) for name, row in _FIELDS.items()}
    ranked = sorted(clarity, key=lambda name: -clarity[name])

    since = int(np.sort(leaving.left)[len(leaving.left) // 2])
    first_spells = np.argmax(leaving.regimes == leaving.current[:, None], axis=1)
    is_new = leaving.paths.starts[leaving.picks, first_spells] >= leaving.left
    shift = Shift(
        index=leaving.period,
        probability=probability,
        since=since,
        before=_medians(before),
        after=_medians(after),
        changed=tuple(name for name in ranked if clarity[name] >= _CLEAR),
        p_new=float(is_new.mean()),
        resembles=None if is_new.mean() >= 0.5 else _earlier_span(leaving, ~is_new, since),
    )
    return _as_a_step(shift, data) or shift


def _as_a_step(shift: Shift, data: Data) -> Shift | None:
    """The shift as a plain step, if its values stand together well away from the old level.

    So few values cannot tell a new level from more persistence or volatility, but a reader can.
    """
    before = shift.before
    periods = shift.since + np.flatnonzero(~np.isnan(data.values[shift.since : shift.index + 1]))
    if len(periods) < 2 or len(data.units.centres) > 1 or not abs(before.persistence) < 0.9:
        return None
    values = data.centre + data.scale * data.values[periods]
    # A wide new regime may have taken in the last ordinary values too.
    explained = np.cumsum(values[::-1] - before.level) ** 2 / np.arange(1, len(values) + 1)
    count = 2 + int(explained[1:].argmax())
    values = values[-count:]
    usual_spread = before.volatility / np.sqrt(1 - before.persistence**2)
    distance, spread = abs(values.mean() - before.level), values.std(ddof=1)
    if not (distance > 1.5 * max(usual_spread, spread) and spread < 2.5 * usual_spread):
        return None
    after = replace(before, level=float(values.mean()))
    return replace(shift, since=int(periods[-count]), after=after, changed=("level",))


def _medians(described: Floats) -> Regime:
    rows = {name: described[row][~np.isnan(described[row])] for name, row in _FIELDS.items()}
    return Regime(
        **{name: float(np.median(row)) if len(row) else np.nan for name, row in rows.items()}
    )


def _earlier_span(leaving: Departure, returned: Integers, since: int) -> tuple[int, int]:
    """The run of periods before `since` that most clearly shares the current regime."""
    picks = leaving.picks[returned]
    counted = sharing_with_last(leaving.paths, picks, leaving.period + 1)[0][:since]
    likely = np.concatenate([[False], 2 * counted > counted.max(), [False]])
    runs = np.flatnonzero(np.diff(likely)).reshape(-1, 2).tolist() or [[since - 1, since]]
    start, end = max(runs, key=lambda run: counted[run[0] : run[1]].sum())
    return start, end - 1
