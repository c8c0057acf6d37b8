"""Regimon's own forecasts, in the form that the peers give theirs."""

from benchmarks.forecasting.scoring import Forecasts, quantiles, year_starts
from sampler.alerts.outlook import DRAWS
from sampler.inference.forecasting import simulate_outlook
from sampler.inference.workers import Workers
from sampler.online.monitoring import Pass
from service.inputs.assembly import ModelInputs


def run_regimon(inputs: ModelInputs, first: int) -> tuple[Forecasts, int]:
    """The forecasts from period `first` on, and the count of shifts in the whole series."""
    spec, series, year = inputs.spec, inputs.series, []
    starts = year_starts(len(series), first, round(spec.periods_per_year))
    with Workers(1) as workers:
        run = Pass(spec, series, workers)
        if run.data.warm_end > first:
            raise ValueError("the warm-up reaches into the scored periods: shorten it")
        while run.length < len(series):
            if run.length in starts:
                cloud, weights = run.particles.cloud, run.particles.weights
                # These values are less their season, which averages to nothing over a year.
                futures = simulate_outlook(
                    spec, run.data, cloud, weights, run.length - 1, DRAWS[-1]
                )
                year.append(quantiles(futures.mean(axis=1)))
            run.take_period()
    rows, _ = run.filtered()
    log_score, pit = (rows[name][rows["index"] >= first].tolist() for name in ("log_score", "pit"))
    shifts = sum(event.kind == "shift" for event in run.events)
    return Forecasts(log_score=log_score, pit=pit, year=year), shifts
