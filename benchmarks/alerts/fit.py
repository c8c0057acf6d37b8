"""Fits the alert rule's thresholds again, on two thirds of a panel and on simulated series.

Alerts do not feed back into the filter. So each series is filtered once, what the rule might ask of
the particles is recorded, and each trial replays the rule alone. A coordinate search then moves
one threshold at a time, to lessen the sum of the shortfalls from the goals. Each goal is first
made harder by a margin, as other series will differ. Put the result in `sampler/alerts/rule.py`.
"""

import functools
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import trials
from benchmarks.alerts import scoring
from benchmarks.alerts.scoring import Alert, Run
from benchmarks.alerts.series import (
    CASES,
    CHANGES,
    OUTLIER,
    STABLE,
    Published,
    is_held_out,
    read_panel,
)
from sampler.alerts.identity import sharing_with_last
from sampler.alerts.outlook import future_statistics
from sampler.alerts.rule import RULES, Judge, Rule
from sampler.inference.forecasting import simulate_outlook
from sampler.inference.smc import pick
from sampler.inference.workers import Workers
from sampler.online.monitoring import Pass
from sampler.results import Measure
from sampler.series import Floats
from sampler.settings.keys import ModelKeys

REAL = "real"
# The factor by which a trial moves each threshold.
STEPS = {
    **{"odds": 1.15, "widening": 1.4, "narrowing": 1.6, "agreement": 1.4, "level": 1.3},
    **{"rise": 1.1, "fall": 1.12, "lasting": 1.15, "support": 1.2},
}
_KEPT_PERIODS, _FUTURES = 64, 300

Runs = dict[str, list[Run]]


class Recording:
    """The `rule.Beliefs` of every period of one series."""

    def __init__(self, series: Published, keys: ModelKeys) -> None:
        inputs = series.inputs(keys)
        spec, self.name = inputs.spec, series.name
        run = Pass(spec, inputs.series, Workers())
        self._sharing: dict[int, Floats] = {}
        self._futures: dict[int, dict[Measure, Floats]] = {}
        for period in range(spec.lags, len(inputs.series)):
            run.take_period()
            cloud, weights = run.particles.cloud, run.particles.weights
            picks = pick(weights, len(weights), period)
            counted = sharing_with_last(cloud.paths, picks, period + 1)[0]
            self._sharing[period] = counted[period::-1][:_KEPT_PERIODS] / len(picks)
            futures = simulate_outlook(spec, run.data, cloud, weights, period, _FUTURES)
            self._futures[period] = future_statistics(futures.astype(np.float32))
        self._lags, self._warm_end, self._period = spec.lags, run.data.warm_end, 0
        self._judge = Judge(spec, run.data)
        self._judge.weigh = functools.cache(self._judge.weigh)  # type: ignore[method-assign]
        watched, lost = len(inputs.series) - self._warm_end, len(series.values) - len(inputs.series)
        self.run = Run(inputs.series.values[spec.lags :], watched, lost + spec.lags, [])

    def p_left(self, periods: range) -> float:
        ages = slice(self._period - periods[-1], self._period - periods[0] + 1)
        return 1 - float(self._sharing[self._period][ages].mean())

    def futures(self, draws: int) -> dict[Measure, Floats]:
        """The one recorded sample stands in for those of every size."""
        return self._futures[self._period]

    def alerts(self, rule: Rule) -> list[Alert]:
        shifts: list[tuple[int, int]] = []
        alerts = []
        for period in self._sharing:
            self._period = period
            if decision := self._judge.decide(rule, self._period, shifts, self):
                shifts.append((self._period, decision.since))
                place, claim = np.subtract(shifts[-1], self._lags).tolist(), decision.outlook
                if self._period >= self._warm_end:
                    alerts.append(Alert(*place, claim.measure, claim.expected, claim.chance))
        return alerts


_recordings: list[Recording] = []
"""Those of this worker process."""


def _record(series: Sequence[Published], keys: ModelKeys) -> list[tuple[str, Run]]:
    _recordings.extend(Recording(each, keys) for each in series)
    return [(recording.name, recording.run) for recording in _recordings]


def _replay(rule: Rule) -> list[list[Alert]]:
    return [recording.alerts(rule) for recording in _recordings]


def shortfalls(runs: Runs) -> Iterator[tuple[str, float, float]]:
    """Each figure, and how far it misses its goal, in rough standard errors."""
    real = runs[REAL]
    delays, (held, _) = scoring.real_delays(real), scoring.track_record(real)
    yield "Shifts per 1,000", scoring.rate(real), scoring.rate(real) - 17.5
    yield "Held", held, (0.78 - held) / 0.02
    for measure in ("level", "move"):
        gap = float(np.subtract(*scoring.track_record(real, measure)))
        yield f"Held less the chance stated, {measure}", gap, (abs(gap) - 0.01) / 0.04
    yield "Lasting changes caught", scoring.caught(delays), (0.8 - scoring.caught(delays)) / 0.03
    yield from _in_time("Lasting changes", delays, 5)
    for case in STABLE:
        false = scoring.rate(runs[case.name])
        yield f"{case.name}: false per 1,000", false, (false / case.goal - 0.85) / 0.1
    for case in CHANGES:
        delays = scoring.simulated_delays(runs[case.name])
        share = scoring.caught(delays)
        yield f"{case.name}: caught", share, (case.goal + 0.04 - share) / 0.03 if case.goal else 0
        yield from _in_time(case.name, delays, case.most_delay)
    share = scoring.caught(scoring.simulated_delays(runs[OUTLIER.name]))
    yield f"{OUTLIER.name}: shift", share, (share - OUTLIER.goal + 0.04) / 0.03


def _in_time(name: str, delays: Floats, most: int) -> Iterator[tuple[str, float, float]]:
    """A median moves by whole periods, so the search follows the share within its goal."""
    if len(known := delays[~np.isnan(delays)]) and most < known.max():
        share = float(np.mean(known <= most))
        yield f"{name}: caught within {most}", share, (0.6 - share) / 0.05


def loss(runs: Runs) -> float:
    return sum(max(miss, 0.0) ** 2 for _, _, miss in shortfalls(runs))


def main() -> None:
    parser = trials.option_parser(__doc__, simulated=True)
    parser.set_defaults(runs=40, seed=1)
    parser.add_argument("--panel", type=Path, required=True)
    parser.add_argument("--targets", type=Path, required=True)
    parser.add_argument("--rounds", type=int, default=2, help="passes over the thresholds")
    options = parser.parse_args()
    keys = trials.model_keys(options.set, particles=300)
    panel = read_panel(options.panel, options.targets)
    series = [replace(one, name=REAL) for place, one in enumerate(panel) if not is_held_out(place)]
    for case in CASES:
        # A stable series gives hundreds of periods to count, and a changing one a single delay.
        series += case.draw(options.seed, options.runs * (1 if case in STABLE else 2))

    with ExitStack() as stack:
        # A pool of one for each worker, so that a recording stays in the process that made it.
        pools = [stack.enter_context(ProcessPoolExecutor(1)) for _ in range(options.workers)]
        jobs = [pool.submit(_record, series[n :: len(pools)], keys) for n, pool in enumerate(pools)]
        recorded = [pair for job in jobs for pair in job.result()]

        @functools.cache
        def trial(rule: Rule) -> Runs:
            jobs = [pool.submit(_replay, rule) for pool in pools]
            alerts = [each for job in jobs for each in job.result()]
            runs: Runs = {}
            for (name, run), raised in zip(recorded, alerts, strict=True):
                runs.setdefault(name, []).append(replace(run, alerts=raised))
            return runs

        start = best = RULES["medium"]
        for name in [*STEPS] * options.rounds:
            values = (round(getattr(best, name) * STEPS[name] ** way, 2) for way in (1, -1))
            rivals = [replace(best, **{name: value}) for value in values]
            best = min([best, *rivals], key=lambda rule: loss(trial(rule)))
            print(f"{name} = {getattr(best, name)}: loss {loss(trial(best)):.1f}", file=sys.stderr)
        columns = [
            {name: figure for name, figure, _ in shortfalls(trial(r))} for r in (start, best)
        ]
    rows = [[name, *(f"{each.get(name, np.nan):.2f}" for each in columns)] for name in columns[0]]
    trials.print_table("On the series of the fit", ["", "Present rule", "Fitted"], rows)
    print(best)


if __name__ == "__main__":
    main()
