"""Whether the probabilities mean what they say, on series drawn from the model's own prior.

Among periods given a probability p, the event should happen in a share p, and `pit` should be
uniform. Periods of one series are dependent, so standard errors treat each series as one draw.
The model has an intercept and one regressor, and is not standardised.
"""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from benchmarks import trials
from benchmarks.prior_draws import draw_series
from sampler.errors import TooShortError
from sampler.series import Floats
from sampler.settings.spec import Spec, resolve

KINDS = ("sticky-ihmm", "ihmm")
EVENTS = ("p_change", "p_new")
EDGES = np.array([0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9])
PIT_BINS = 10


@dataclass(frozen=True)
class Reliability:
    """Sums over the periods whose probability fell in each bin, shaped (series, bins)."""

    periods: Floats
    said: Floats
    happened: Floats

    @classmethod
    def of(cls, pairs: list[tuple[Floats, Floats]]) -> "Reliability":
        """From each series' probabilities and outcomes. Empty bins are left out."""
        sums = np.array(
            [
                [
                    np.bincount(np.digitize(said, EDGES), weights, len(EDGES) + 1)
                    for weights in (None, said, happened)
                ]
                for said, happened in pairs
            ]
        )
        return cls(*sums[:, :, sums[:, 0].any(axis=0)].swapaxes(0, 1))

    def summary(self) -> tuple[Floats, Floats, Floats, Floats]:
        """For each bin: its periods, mean probability, observed share, and that share's error."""
        periods = self.periods.sum(axis=0)
        said, happened = self.said.sum(axis=0) / periods, self.happened.sum(axis=0) / periods
        gaps = self.happened - self.said - (happened - said) * self.periods
        clustered = np.sum(gaps**2, axis=0) / periods**2
        # A bin in which nothing happened would otherwise seem to have no error.
        independent = said * (1 - said) / periods
        return periods, said, happened, np.sqrt(np.maximum(clustered, independent))


@dataclass(frozen=True)
class Outcome:
    reliability: dict[str, Reliability]
    pits: Floats

    def pit_shares(self) -> Floats:
        return np.histogram(self.pits, PIT_BINS, (0, 1))[0] / len(self.pits)


def _run(spec: Spec, periods: int, seed: int, run: int) -> dict[str, tuple[Floats, ...]] | None:
    series, path = draw_series(spec, periods, np.random.default_rng([seed, run]))
    if len(path) < 2:
        return None
    try:
        rows = trials.run_filter(spec, series).filtered
    except TooShortError:
        return None
    # The first period has nothing to change from.
    later = rows["index"] > spec.lags
    return {
        "p_change": (rows["p_change"][later], np.diff(path) != 0),
        "p_new": (rows["p_new"][later], np.diff(np.maximum.accumulate(path)) != 0),
        "pit": (rows["pit"][later],),
    }


def measure(spec: Spec, runs: int, periods: int, seed: int, workers: int) -> Outcome:
    jobs = [(spec, periods, seed, run) for run in range(runs)]
    results = [one for one in trials.run_all(spec.kind, _run, jobs, workers) if one]
    return Outcome(
        {event: Reliability.of([one[event] for one in results]) for event in EVENTS},
        np.concatenate([one["pit"][0] for one in results]),
    )


def print_outcome(kind: str, outcome: Outcome) -> None:
    trials.print_table(
        f"{kind}: reliability over {len(outcome.pits):,} periods",
        ["Quantity", "Periods", "Mean probability", "Observed share", "Gap in standard errors"],
        [
            [f"`{event}`", f"{count:,.0f}", f"{said:.4f}", f"{seen:.4f}", f"{gap:+.1f}"]
            for event, reliability in outcome.reliability.items()
            for count, said, seen, error in zip(*reliability.summary(), strict=True)
            for gap in [(seen - said) / max(error, 1e-12)]
        ],
    )
    trials.print_table(
        f"{kind}: share of `pit` in each tenth",
        [f"to {tenth / PIT_BINS:g}" for tenth in range(1, PIT_BINS + 1)],
        [[f"{share:.1%}" for share in outcome.pit_shares()]],
    )


def plot(outcomes: dict[str, Outcome]) -> Figure:
    figure = Figure(figsize=(12, 4), layout="constrained")
    *panels, histogram = figure.subplots(1, len(EVENTS) + 1)
    for axes, event in zip(panels, EVENTS, strict=True):
        axes.plot([0, 1], [0, 1], color="grey", linewidth=1)
        for kind, outcome in outcomes.items():
            _, said, happened, error = outcome.reliability[event].summary()
            axes.errorbar(said, happened, 2 * error, fmt="o", markersize=4, label=kind)
        axes.set(title=event, xlabel="Probability", ylabel="Observed share, ± 2 standard errors")
    panels[0].legend(frameon=False)
    histogram.axhline(1 / PIT_BINS, color="grey", linewidth=1)
    for outcome in outcomes.values():
        histogram.stairs(outcome.pit_shares(), np.linspace(0, 1, PIT_BINS + 1), linewidth=1.5)
    histogram.set(title="pit", xlabel="Cumulative probability", ylabel="Share of periods")
    histogram.set_ylim(0, max(histogram.get_ylim()[1], 2 / PIT_BINS))
    return figure


def main() -> None:
    parser = trials.option_parser(__doc__, simulated=True)
    parser.add_argument("--periods", type=int, default=150, help="a series (default: 150)")
    parser.add_argument("--kind", nargs="+", choices=KINDS, default=KINDS)
    options = parser.parse_args()
    outcomes = {}
    for kind in options.kind:
        keys = trials.model_keys(options.set, kind=kind, lags=0, standardize=False)
        spec = resolve(keys, 12, regressors=1)
        outcomes[kind] = measure(spec, options.runs, options.periods, options.seed, options.workers)
        print_outcome(kind, outcomes[kind])
    if options.plot:
        trials.save_plot(plot(outcomes), "calibration")


if __name__ == "__main__":
    main()
