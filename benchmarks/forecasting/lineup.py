"""Which peers meet which series, and everyone's scores on one of them."""

from dataclasses import dataclass

from benchmarks import trials
from benchmarks.forecasting.ours import run_regimon
from benchmarks.forecasting.peers import autoregressions, inflation, seasonal, volatility
from benchmarks.forecasting.scoring import Forecasts, Scores, score
from benchmarks.forecasting.targets import Target
from sampler.series import Floats
from sampler.settings.keys import ModelKeys

OURS, GARCH, VOLATILITY = "Regimon", "AR-GARCH-t", "AR-SV-t"
ARIMA, ARIMA_GARCH, SMOOTHING = "Seasonal ARIMA", "Seasonal ARIMA-GARCH-t", "ETS"
INFLATION = ("CPIAUCSL", "PCEPI", "WPSFD49207", "infl")
_ROLLING_YEARS = 10


@dataclass(frozen=True)
class Outcome:
    """Each model's scores on one series, and the shifts that Regimon raised in it."""

    name: str
    scores: dict[str, Scores]
    shifts: int

    def gain(self, model: str, measure: str = "log_score") -> float:
        return float(getattr(self.scores[OURS], measure) - getattr(self.scores[model], measure))

    def crps_ratio(self, model: str) -> float:
        return self.scores[OURS].year_crps / self.scores[model].year_crps


def evaluate(target: Target, keys: ModelKeys, peers: str | None) -> Outcome:
    """`peers` is "adjusted", "seasonal", or None for Regimon alone."""
    inputs = target.inputs(keys)
    task = inputs.series.values, target.first, round(inputs.spec.periods_per_year)
    ours, shifts = run_regimon(inputs, target.first)
    forecasts = {OURS: ours}
    if peers == "adjusted":
        forecasts |= _adjusted_peers(target.name, task)
    elif peers == "seasonal":
        forecasts |= _seasonal_peers(task)
    return Outcome(
        target.name, {name: score(one, *task) for name, one in forecasts.items()}, shifts
    )


def _adjusted_peers(name: str, task: tuple[Floats, int, int]) -> dict[str, Forecasts]:
    forecasts = {
        GARCH: trials.cached(autoregressions.with_garch, ["arch"], *task),
        VOLATILITY: trials.cached(volatility.stochastic_volatility, ["scipy"], *task),
        "AR": autoregressions.least_squares(*task),
        "Rolling AR": autoregressions.least_squares(*task, _ROLLING_YEARS),
    }
    if name in INFLATION:
        forecasts["UC-SV"] = trials.cached(inflation.unobserved_components, ["numpy"], *task)
        forecasts["Last year's average"] = inflation.last_year(*task)
    if name == "infl":
        switching = autoregressions.markov_switching
        forecasts["Three regimes"] = trials.cached(switching, ["statsmodels"], *task)
    return forecasts


def _seasonal_peers(task: tuple[Floats, int, int]) -> dict[str, Forecasts]:
    normal, student = trials.cached(seasonal.arima, ["statsmodels", "arch"], *task)
    smoothed = trials.cached(seasonal.smoothing, ["statsmodels"], *task)
    return {ARIMA: normal, ARIMA_GARCH: student, SMOOTHING: smoothed}
