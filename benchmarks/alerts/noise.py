"""How soon simulated changes are caught, and at what cost in false alarms.

A change comes after 150 months, and is caught if a `shift` is raised in the 30 from it; a delay of
0 is the month of the change itself. False shifts are counted on stable series, after the warm-up.
Each peer gets the one threshold whose rate of false alarms on the Gaussian series is nearest ours.
"""

from dataclasses import replace
from typing import get_args

import numpy as np

from benchmarks import trials
from benchmarks.alerts import scoring
from benchmarks.alerts.scoring import Alert, Run
from benchmarks.alerts.series import CASES, CHANGES, GAUSSIAN, OUTLIER, STABLE, Case, Published
from sampler.alerts.events import Watch
from sampler.inference.workers import Workers
from sampler.online.monitoring import Pass
from sampler.settings.keys import ModelKeys, Sensitivity

LEVELS = get_args(Sensitivity)
Results = dict[Case, list[Run]]
"""The runs of one detector at one setting."""


def _alert(period: int) -> Alert:
    """Only the time of an alert counts here."""
    return Alert(period, period, "level", np.nan, np.nan)


def _our_runs(series: Published, keys: ModelKeys) -> list[Run]:
    """Events do not feed back into the filter, so one pass serves every sensitivity."""
    inputs = series.inputs(keys)
    spec, length = inputs.spec, len(inputs.series)
    run = Pass(spec, inputs.series, Workers())
    watches = [Watch(replace(spec, sensitivity=level), run.data) for level in LEVELS]
    for period in range(run.start, length):
        run.take_period()
        for watch in watches:
            watch.shift(run.particles.cloud, run.particles.weights, period)
    warm_end = run.data.warm_end
    return [
        Run(
            inputs.series.values,
            watched=length - warm_end,
            skipped=len(series.values) - length,
            alerts=[_alert(period) for period, _ in watch.shifts if period >= warm_end],
        )
        for watch in watches
    ]


def run_peers(ours: Results, workers: int) -> dict[str, Results]:
    from benchmarks.alerts import peers

    ladders: dict[str, list[Results]] = {}
    for case, runs in ours.items():
        jobs = [(peers.alarms_with_estimated_dynamics, peers.PACKAGES, run.values) for run in runs]
        answers = trials.run_all(f"peers: {case.name}", trials.cached, jobs, workers)
        for name in answers[0]:
            ladder = ladders.setdefault(name, [{} for _ in range(peers.RUNGS)])
            for rung, results in enumerate(ladder):
                results[case] = [
                    replace(run, alerts=list(map(_alert, answer[name][rung])))
                    for run, answer in zip(runs, answers, strict=True)
                ]

    def gaussian_rate(results: Results) -> float:
        return scoring.rate([run for case in GAUSSIAN for run in results[case]])

    # Of equally near thresholds this takes the lowest, which favours the peer.
    return {
        name: min(ladder, key=lambda results: abs(gaussian_rate(results) - gaussian_rate(ours)))
        for name, ladder in ladders.items()
    }


def main() -> None:
    parser = trials.option_parser(__doc__, simulated=True)
    parser.set_defaults(runs=100)
    parser.add_argument("--no-peers", action="store_true", help="run Regimon alone")
    options = parser.parse_args()
    keys = trials.model_keys(options.set)
    detectors: dict[str, Results] = {level: {} for level in LEVELS}
    for case in CASES:
        jobs = [(series, keys) for series in case.draw(options.seed, options.runs)]
        runs = trials.run_all(case.name, _our_runs, jobs, options.workers)
        for level, column in zip(LEVELS, zip(*runs, strict=True), strict=True):
            detectors[level][case] = list(column)
    if not options.no_peers:
        detectors |= run_peers(detectors["medium"], options.workers)

    false = {
        name: {case.name: f"{scoring.rate(results[case]):.1f}" for case in STABLE}
        for name, results in detectors.items()
    }
    trials.print_columns(f"False shifts per 1,000 periods, {options.runs} runs a case", false)
    raised = {
        name: {
            case.name: scoring.caught_cell(scoring.simulated_delays(results[case]))
            for case in (*CHANGES, OUTLIER)
        }
        for name, results in detectors.items()
    }
    trials.print_columns("Share with a shift (median delay)", raised)


if __name__ == "__main__":
    main()
