"""What a shift says besides its outlook: the regimes before and after, and what it resembles.

All of it is given that the shift is real. So each particle is weighted again, by how much of the
compared periods its path puts in a regime other than its present one. The regime before is the
other one that holds most of those periods. A parameter has `changed` if nine draws in ten agree on
its direction, and the one behind the outlook always has. If most paths were in the present regime
before those periods, the shift `resembles` the span in which they most clearly were.
"""

import numpy as np

from sampler.alerts.identity import sharing_with_last
from sampler.alerts.rule import Decision
from sampler.inference.hindsight import expand
from sampler.inference.interface import Cloud
from sampler.inference.smc import pick
from sampler.kernels.parameters import LEVEL, PERSISTENCE, VOLATILITY
from sampler.kernels.spells import Paths
from sampler.kernels.streams import stream_key
from sampler.preparation.data import Data
from sampler.results import Regime, Shift
from sampler.series import Floats, Integers

_PICKS = 200
_CLEAR = 0.9
_FIELDS = {"level": LEVEL, "volatility": VOLATILITY, "persistence": PERSISTENCE}


def explain(
    cloud: Cloud, weights: Floats, data: Data, period: int, seed: int, decision: Decision
) -> Shift:
    """`weights` are those of the particles given that they have left the old regime."""
    key, paths = stream_key(seed, period, "shift"), cloud.paths
    picks, each = pick(weights, _PICKS, key), np.arange(_PICKS)
    current = paths.regimes[picks, paths.spells[picks] - 1]
    earlier = np.empty((len(decision.left), _PICKS), np.int16)
    expand(paths, picks, np.array(decision.left), earlier)
    # The old regime is the other one that holds most of those periods.
    spans = (earlier[..., None] == np.arange(paths.regimes.max() + 1)).sum(axis=0)
    spans[each, current] = 0
    drawn = cloud.draw_regimes(picks, key)
    before, after = (
        data.describe(drawn[each, regimes], period) for regimes in (spans.argmax(axis=1), current)
    )

    rose, fell = np.mean(after > before, axis=1), np.mean(after < before, axis=1)
    clarity = {name: max(rose[row], fell[row]) for name, row in _FIELDS.items()}
    clarity["level" if decision.outlook.measure == "level" else "volatility"] = np.inf
    ranked = sorted(clarity, key=lambda name: -clarity[name])

    first_spells = np.argmax(paths.regimes[picks] == current[:, None], axis=1)
    is_new = paths.starts[picks, first_spells] >= decision.left.start
    resembles = None
    if is_new.mean() < 0.5:
        resembles = _earlier_span(paths, picks[~is_new], period, decision.left.start)
    return Shift(
        index=period,
        probability=decision.probability,
        since=decision.since,
        before=_medians(before),
        after=_medians(after),
        changed=tuple(name for name in ranked if clarity[name] >= _CLEAR),
        p_new=float(is_new.mean()),
        resembles=resembles,
        outlook=decision.outlook,
        seen=decision.seen,
        baseline=decision.baseline,
        adjusted=bool(data.season[period]),
    )


def _medians(described: Floats) -> Regime:
    rows = {name: described[row][~np.isnan(described[row])] for name, row in _FIELDS.items()}
    return Regime(
        **{name: float(np.median(row)) if len(row) else np.nan for name, row in rows.items()}
    )


def _earlier_span(paths: Paths, picks: Integers, period: int, end: int) -> tuple[int, int]:
    """The run of periods before `end` that most clearly shares the current regime."""
    counted = sharing_with_last(paths, picks, period + 1)[0][:end]
    likely = np.concatenate([[False], 2 * counted > counted.max(), [False]])
    runs = np.flatnonzero(np.diff(likely)).reshape(-1, 2).tolist()
    start, stop = max(runs, key=lambda run: counted[run[0] : run[1]].sum())
    return start, stop - 1
