"""How soon simulated changes are caught, and at what cost in false alarms.

Series are monthly AR(1) processes, and sigma is the deviation of their innovations. A change
comes after 120 periods and is caught if a `shift` is raised in the 30 periods from it; a delay of
0 is the period of the change itself. False alarms are counted on stable series, after the warm-up.
Each peer gets the one threshold whose false-alarm rate on the Gaussian series is nearest ours.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import lfilter

from benchmarks import trials
from sampler.alerts.events import Watch
from sampler.inference.workers import Workers
from sampler.online.monitoring import Pass
from sampler.series import Floats, Series
from sampler.settings.keys import Sensitivity
from sampler.settings.spec import Spec, resolve

STABLE_LENGTH = 300
CHANGE = 120
DEADLINE = 30
BURN_IN = 100


@dataclass(frozen=True)
class Case:
    name: str
    coefficient: float = 0.0
    noise_dof: float | None = None
    step: float = 0.0
    spread: float = 1.0
    outlier: float = 0.0

    def draw(self, seed: int, run: int) -> Floats:
        rng = np.random.default_rng([seed, CASES.index(self), run])
        length = BURN_IN + (STABLE_LENGTH if self in STABLE else CHANGE + DEADLINE)
        if self.noise_dof:
            noise = rng.standard_t(self.noise_dof, length) * np.sqrt(1 - 2 / self.noise_dof)
        else:
            noise = rng.standard_normal(length)
        noise[BURN_IN + CHANGE :] *= self.spread
        values: Floats = lfilter([1], [1, -self.coefficient], noise)[BURN_IN:]
        values[CHANGE:] += self.step
        values[CHANGE] += self.outlier
        return values


GAUSSIAN = (Case("White noise"), Case("AR(1) 0.5", 0.5), Case("AR(1) 0.9", 0.9))
STABLE = (*GAUSSIAN, Case("AR(1) 0.5, t(4) noise", 0.5, noise_dof=4))
CHANGES = (
    Case("Level +2 sigma, white noise", step=2),
    Case("Level +2 sigma, AR(1) 0.5", 0.5, step=2),
    Case("Deviation tripled", spread=3),
)
OUTLIERS = (
    Case("8-sigma outlier, white noise", outlier=8),
    Case("8-sigma outlier, AR(1) 0.5", 0.5, outlier=8),
)
CASES = (*STABLE, *CHANGES, *OUTLIERS)


@dataclass(frozen=True)
class Run:
    """The periods of one series' events, and the number of periods that could have had one."""

    watched: int
    shifts: Sequence[int]
    surprises: Sequence[int] = ()


Results = dict[Case, list[Run]]
"""The runs of one detector at one setting."""


def false_rate(results: Results, cases: Sequence[Case] = GAUSSIAN, kind: str = "shifts") -> float:
    runs = [run for case in cases for run in results[case]]
    return 1000 * sum(len(getattr(run, kind)) for run in runs) / sum(run.watched for run in runs)


def delays(runs: list[Run]) -> list[int]:
    """Of the runs in which the change was caught."""
    after = ([period - CHANGE for period in run.shifts if period >= CHANGE] for run in runs)
    return [min(periods) for periods in after if periods]


def caught(runs: list[Run]) -> float:
    return len(delays(runs)) / len(runs)


def _our_runs(specs: Sequence[Spec], values: Floats) -> list[Run]:
    """Events do not feed back into the filter, so one pass serves every sensitivity."""
    run = Pass(specs[0], Series.of(values), Workers())
    watches = [Watch(spec, run.data) for spec in specs]
    shifts: list[list[int]] = [[] for _ in specs]
    for period in range(run.start, len(values)):
        run.take_period()
        for watch, raised in zip(watches, shifts, strict=True):
            if watch.shift(run.particles.cloud, run.particles.weights, period)[1]:
                raised.append(period)
    rows = run.filtered()[0]
    pits = list(zip(rows["index"].tolist(), rows["pit"].tolist(), strict=True))
    return [
        Run(
            int(np.sum(~rows["warmup"])),
            raised,
            [t for t, pit in pits if watch.surprise(t, pit, 0, 0)],
        )
        for watch, raised in zip(watches, shifts, strict=True)
    ]


def run_ours(
    specs: Sequence[Spec], series: dict[Case, list[Floats]], workers: int
) -> dict[str, Results]:
    ours: dict[str, Results] = {spec.sensitivity: {} for spec in specs}
    for case, draws in series.items():
        runs = trials.run_all(case.name, _our_runs, [(specs, one) for one in draws], workers)
        for results, column in zip(ours.values(), zip(*runs, strict=True), strict=True):
            results[case] = list(column)
    return ours


def run_peers(series: dict[Case, list[Floats]], workers: int) -> dict[str, list[Results]]:
    """Each peer's results at each of its thresholds."""
    from benchmarks import detection_peers as peers

    ladders: dict[str, list[Results]] = {}
    for case, draws in series.items():
        setups = {
            "": (peers.alarms_with_estimated_dynamics, ()),
            ", told the dynamics": (peers.alarms_with_known_dynamics, (case.coefficient,)),
        }
        for suffix, (function, told) in setups.items():
            jobs = [(function, peers.PACKAGES, values, *told) for values in draws]
            answers = trials.run_all(f"peers: {case.name}", trials.cached, jobs, workers)
            watched = len(draws[0]) - peers.WARMUP
            for name in answers[0]:
                ladder = ladders.setdefault(name + suffix, [{} for _ in range(peers.RUNGS)])
                for rung, results in enumerate(ladder):
                    results[case] = [Run(watched, answer[name][rung]) for answer in answers]
    return ladders


def nearest(ladder: list[Results], rate: float) -> Results:
    """Of equally near thresholds, the lowest, which favours the peer."""
    return min(ladder, key=lambda results: abs(false_rate(results) - rate))


def _caught_cell(runs: list[Run]) -> str:
    return f"{caught(runs):.1%} ({np.median(delays(runs)):g})" if delays(runs) else "0%"


def _measures(results: Results) -> dict[str, str]:
    return {
        "False shifts per 1,000, Gaussian series": f"{false_rate(results):.2f}",
        **{f"- {case.name}": f"{false_rate(results, [case]):.2f}" for case in GAUSSIAN},
        f"False shifts per 1,000, {STABLE[-1].name}": f"{false_rate(results, STABLE[-1:]):.2f}",
        **{f"{case.name}: caught (median delay)": _caught_cell(results[case]) for case in CHANGES},
        **{f"{case.name}: shift": f"{caught(results[case]):.1%}" for case in OUTLIERS},
    }


def _surprises(results: Results) -> dict[str, str]:
    noticed = {case: [CHANGE in run.surprises for run in results[case]] for case in OUTLIERS}
    return {
        **{f"{case.name}: surprise": f"{np.mean(runs):.1%}" for case, runs in noticed.items()},
        "Surprises per 1,000, Gaussian series": f"{false_rate(results, kind='surprises'):.2f}",
        "Surprises per 1,000, t(4) noise": f"{false_rate(results, STABLE[-1:], 'surprises'):.2f}",
    }


def _print_columns(title: str, columns: dict[str, dict[str, str]]) -> None:
    measures = next(iter(columns.values()))
    rows = [[name, *(column[name] for column in columns.values())] for name in measures]
    trials.print_table(title, ["", *columns], rows)


def plot(ours: dict[str, Results], ladders: dict[str, list[Results]]) -> Figure:
    figure = Figure(figsize=(12, 4.4), layout="constrained")
    panels = figure.subplots(1, len(CHANGES), sharey=True)
    for axes, case in zip(panels, CHANGES, strict=True):
        curves = {"Regimon": list(ours.values())} | ladders
        families = list(dict.fromkeys(name.partition(",")[0] for name in curves))
        for name, settings in curves.items():
            family, told, _ = name.partition(",")
            points = [(false_rate(results), 100 * caught(results[case])) for results in settings]
            axes.plot(
                *np.transpose(sorted(points)),
                "o-" if name == "Regimon" else ":" if told else "-",
                color=f"C{families.index(family)}",
                label=name,
                zorder=3 if name == "Regimon" else 2,
            )
        axes.set_xscale("symlog", linthresh=0.1, linscale=0.3)
        axes.set_xticks([0, 0.1, 0.3, 1, 3], ["0", "0.1", "0.3", "1", "3"])
        axes.set(title=case.name, xlabel="False alarms per 1,000 periods")
        axes.set(xlim=(0, 5), ylim=(0, 102))
    panels[0].set_ylabel(f"Caught within {DEADLINE} periods, %")
    figure.legend(handles=panels[0].lines, loc="outside lower center", ncols=4, frameon=False)
    return figure


def main() -> None:
    parser = trials.option_parser(__doc__, simulated=True)
    levels = get_args(Sensitivity)
    parser.add_argument("--sensitivity", nargs="+", choices=levels, default=levels)
    parser.add_argument("--no-peers", action="store_true", help="run Regimon alone")
    options = parser.parse_args()
    keys = trials.model_keys(options.set)
    series = {case: [case.draw(options.seed, run) for run in range(options.runs)] for case in CASES}

    specs = [resolve(keys, 12, sensitivity=level) for level in options.sensitivity]
    ours = run_ours(specs, series, options.workers)
    _print_columns(
        f"Regimon by sensitivity, {options.runs} runs a case",
        {level: _measures(results) | _surprises(results) for level, results in ours.items()},
    )
    ladders = {} if options.no_peers else run_peers(series, options.workers)
    if ladders:
        level = "medium" if "medium" in ours else options.sensitivity[0]
        tuned = {name: nearest(ladder, false_rate(ours[level])) for name, ladder in ladders.items()}
        _print_columns(
            f'Peers at the false-alarm rate of sensitivity = "{level}"',
            {name: _measures(one) for name, one in ({"Regimon": ours[level]} | tuned).items()},
        )
    if options.plot:
        trials.save_plot(plot(ours, ladders), "detection")


if __name__ == "__main__":
    main()
