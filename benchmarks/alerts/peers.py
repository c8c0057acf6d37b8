"""Other online detectors, each run over a ladder of thresholds and restarted after every alarm.

All three assume independent values, so they are fed standardised AR(1) residuals. FOCuS and ADWIN
watch one mean, so each runs twice, on the level and on the spread, and either may raise the alarm.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
from changepoint import Bocpd, NormalGamma
from changepoint_online import Focus, Gamma, Gaussian
from river.drift import ADWIN

from sampler.series import Floats

PACKAGES = ("changepoint", "changepoint-online", "river")
WARMUP = 36
RUNGS = 40
WINDOW = 30
EXPECTED_RUN = 250
REAL_MEMORY = 120
# ADWIN's bound has a term for values in [0, 1] that only delays it on Gaussian data.
ADWIN_GAIN = 100

Alarms = list[list[int]]
"""The periods of the alarms, for each threshold from the lowest to the highest."""


def alarms_with_estimated_dynamics(values: Floats) -> dict[str, Alarms]:
    return _alarms(estimated_residuals(values, len(values)), 24)


def alarms_on_real_series(values: Floats) -> dict[str, Alarms]:
    """The fit forgets, as a real series' volatility changes, and thresholds reach higher."""
    return _alarms(estimated_residuals(values, REAL_MEMORY), 100)


def estimated_residuals(values: Floats, memory: int) -> Floats:
    """Fit on the past, less its latest periods, so that the fit does not absorb a change.

    The deviation allows for the error of the fit, without which short fits raise false alarms.
    """
    design = np.column_stack([np.ones(len(values)), np.append(values[0], values[:-1])])
    residuals = np.empty(len(values))
    for period in range(len(values)):
        known = max(WARMUP, period - WINDOW)
        past = slice(max(known - memory, 1), known)
        fit = np.linalg.lstsq(design[past], values[past])[0]
        variance = np.sum((values[past] - design[past] @ fit) ** 2) / (known - past.start - 2)
        leverage = np.sum((design[period] @ np.linalg.pinv(design[past])) ** 2)
        deviation = np.sqrt(variance * (1 + leverage * (period >= known))) + 1e-9
        residuals[period] = (values[period] - design[period] @ fit) / deviation
    return residuals


def _alarms(residuals: Floats, highest: float) -> dict[str, Alarms]:
    values = np.clip(residuals, -1e3, 1e3).tolist()
    return {
        "BOCPD": _restarted(_bocpd_log_odds, values, np.geomspace(0.5, 14, RUNGS) - 3),
        "FOCuS": _restarted(_focus_ratios, values, np.geomspace(6.5, highest, RUNGS)),
        "ADWIN": [_adwin_alarms(values, delta) for delta in np.geomspace(0.15, 1e-5, RUNGS)],
    }


def _restarted(
    statistic: Callable[[list[float]], Iterator[float]], values: list[float], thresholds: Floats
) -> Alarms:
    @cache
    def since(start: int) -> Floats:
        return np.fromiter(statistic(values[start:]), dtype=float)

    def alarms(threshold: float) -> Iterator[int]:
        start = 0
        while True:
            crossings = start + np.flatnonzero(since(start) > threshold)
            crossings = crossings[crossings >= WARMUP]
            if not len(crossings):
                return
            yield int(crossings[0])
            start = int(crossings[0]) + 1

    return [list(alarms(threshold)) for threshold in thresholds]


def _bocpd_log_odds(values: list[float]) -> Iterator[float]:
    """The odds of a change within the window, and since the start."""
    detector = Bocpd(NormalGamma(m=0.0, r=0.25, s=4.0, v=4.0), EXPECTED_RUN)
    for seen, value in enumerate(values):
        run_lengths = detector.step(value)
        edge = max(1, min(WINDOW + 1, seen))
        recent, earlier = sum(run_lengths[1:edge]), sum(run_lengths[edge:])
        yield np.log(recent / (earlier + 1e-300)) if recent else -np.inf


def _focus_ratios(values: list[float]) -> Iterator[float]:
    """The larger log likelihood ratio, of a change in mean and of a change in variance."""
    level, spread = Focus(Gaussian()), Focus(Gamma(shape=0.5))
    for value in values:
        level.update(value)
        spread.update(value**2 + 1e-9)
        yield max(level.statistic(), spread.statistic())


def _adwin_alarms(values: list[float], delta: float) -> list[int]:
    fresh = partial(ADWIN, delta, clock=1, min_window_length=2)
    level, spread, alarms = fresh(), fresh(), []
    for period, value in enumerate(values):
        level.update(ADWIN_GAIN * value)
        spread.update(ADWIN_GAIN * abs(value))
        if period >= WARMUP and (level.drift_detected or spread.drift_detected):
            alarms.append(period)
            level, spread = fresh(), fresh()
    return alarms
