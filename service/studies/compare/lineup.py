"""Which models are compared: the user's own, and rivals that share all its other keys."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sampler.settings.keys import INFINITE_KINDS, Kind
from sampler.settings.spec import Spec
from service.inputs.assembly import ModelInputs, build_inputs
from service.inputs.conversion import Observations
from service.reporting.wording import counted
from service.settings import Monitor

WINDOW_YEARS = (3, 5, 10, 20)
# With normal errors, every particle of an autoregression holds the same exact posterior.
_EXACT_PARTICLES = 10
_NAMES = {
    "ihmm": "iHMM",
    "sticky-ihmm": "sticky iHMM",
    "mchmm": "MCHMM",
    "gaussian-hmm": "Gaussian HMM",
    "markov-switching": "MS",
    "structural-break": "SB",
}


@dataclass(frozen=True)
class Entry:
    """The keys in which the models of one comparison differ."""

    kind: Kind
    lags: int
    regimes: int | None = None
    window: int | None = None

    @classmethod
    def of(cls, spec: Spec) -> "Entry":
        regimes = None if spec.kind == "ar" else spec.regimes
        return cls(spec.kind, spec.lags, regimes, spec.window)

    @property
    def family(self) -> str:
        return "rolling-ar" if self.window else self.kind

    def name(self, periods_per_year: float) -> str:
        if self.kind != "ar":
            return _NAMES[self.kind] + (f"({self.regimes})" if self.regimes else "")
        if not self.window:
            return f"AR({self.lags})"
        years = round(self.window / periods_per_year)
        whole = self.window == round(years * periods_per_year)
        length = counted(years, "year") if whole else counted(self.window, "period")
        return f"rolling AR({self.lags}), {length}"

    def inputs(self, monitor: Monitor, observations: Mapping[str, Observations]) -> ModelInputs:
        """What `analyze` would run with these keys, less the forecasts."""
        own = {"kind": self.kind, "lags": self.lags, "window": self.window, "horizon": 0}
        if self.kind not in INFINITE_KINDS:
            own["clustering"] = None
        if self.kind != "markov-switching":
            own["shared_variance"] = None
        keys = monitor.model.model_copy(update=own)
        inputs = build_inputs(
            monitor.model_copy(update={"model": keys, "conditions": {}}), observations
        )
        spec = replace(inputs.spec, regimes=self.regimes)
        if spec.kind == "ar" and spec.errors == "normal":
            spec = replace(spec, particles=_EXACT_PARTICLES)
        return replace(inputs, spec=spec)


@dataclass(frozen=True)
class Lineup:
    """Each average gives its members, which are among the entries, equal prior weights."""

    entries: list[Entry]
    baseline: Entry
    averages: dict[str, list[Entry]]


def standard_lineup(monitor: Monitor, inputs: ModelInputs) -> Lineup:
    """Song's (2012) rivals under his preset, and otherwise a shorter list of the same families."""
    spec = inputs.spec
    lags, song = spec.lags, spec.preset == "song2012"
    orders = [lags]
    if lags and not _prior_fixes_lags(monitor):
        orders = sorted({lags, *range(2 if song else 1, 5)})
    windows = [round(years * spec.periods_per_year) for years in WINDOW_YEARS]
    rolling = [
        Entry("ar", order, window=window)
        for order in (orders if song else [lags])
        for window in windows
        if 2 * spec.coefficients <= window < len(inputs.series) - order
    ]
    most_switching, most_breaking = (10, 20) if song else (4, 5)
    switching = [Entry("markov-switching", lags, count) for count in range(2, most_switching + 1)]
    breaking = [Entry("structural-break", lags, count) for count in range(2, most_breaking + 1)]
    infinite = [Entry("ihmm", lags), Entry("sticky-ihmm", lags)]
    entries = [
        *(Entry("ar", order) for order in orders),
        *rolling,
        *switching,
        *breaking,
        *infinite,
    ]

    # With one regime, either family is the plain autoregression.
    baseline = Entry("ar", lags)
    averages = {
        "average of MS": [baseline, *switching],
        "average of SB": [baseline, *breaking],
        "average of MS and SB": [baseline, *switching, baseline, *breaking],
    }
    return Lineup(list(dict.fromkeys([*entries, Entry.of(spec)])), baseline, averages)


def _prior_fixes_lags(monitor: Monitor) -> bool:
    """A prior with a number for each coefficient says nothing about other lags."""
    prior = monitor.model.prior
    given = (prior.coef_mean, prior.coef_variance)
    return any(isinstance(numbers, tuple) and len(numbers) > 2 for numbers in given)
