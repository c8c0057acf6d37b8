"""What the sampler returns, in the series' own units. NaN stands for "does not exist"."""

from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

from sampler.series import Floats, Integers

Table = dict[str, NDArray[Any]]
"""Equally long columns. `index` holds positions in `Series.values`."""

PARAMETERS = ("intercept", "level", "persistence", "volatility")
BANDS = ("", "_q10", "_q90")
PARAMETER_COLUMNS = tuple(name + band for name in PARAMETERS for band in BANDS)
FILTERED_COLUMNS = (
    *("index", "value", "warmup", "p_change", "p_new", "p_shift", "expected_regimes"),
    *("log_score", "pit", "forecast_mean", "ess", "regime", "p_regime", "regime_age"),
    *PARAMETER_COLUMNS,
    "seasonal",
)
SMOOTHED_COLUMNS = (
    *("index", "p_change", "p_break", "p_switch", "expected_regimes", "regime"),
    *PARAMETER_COLUMNS,
)
QUANTILES = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q90": 0.9, "q95": 0.95}
FORECAST_COLUMNS = ("index", "horizon", "mean", *QUANTILES)


def parameter_names(regressors: int) -> tuple[str, ...]:
    """Filtered and smoothed tables hold each of these with each of `BANDS`."""
    return (*PARAMETERS, *(f"slope_{number + 1}" for number in range(regressors)))


@dataclass(frozen=True)
class Regime:
    """Posterior medians of one regime. `level` is NaN when it has no long-run mean."""

    level: float
    volatility: float
    persistence: float


Measure = Literal["level", "move"]
Outcome = Literal["open", "held", "passed"]


@dataclass(frozen=True)
class Outlook:
    """A claim about the next `periods` values, less their season.

    The `measure` is their mean (`level`) or their mean absolute change (`move`). It `was` one thing
    before the shift, and is `expected` to be another, from `q10` to `q90`. `chance` is the
    probability that it comes out nearer the second than the first.
    """

    measure: Measure
    periods: int
    was: float
    expected: float
    q10: float
    q90: float
    chance: float


@dataclass(frozen=True)
class Shift:
    """The regime has changed, most likely at `since`; raised at `index`.

    `changed` names the field of `Regime` that the outlook is about, then any others that clearly
    moved. `resembles` is the first and last index of an earlier span in the same regime, or None
    for a new regime. `seen` is how far the values since `since` stand from the `baseline` periods
    behind `outlook.was`: in logs for a move. `adjusted` says that a season had been taken out.
    """

    index: int
    probability: float
    since: int
    before: Regime
    after: Regime
    changed: tuple[str, ...]
    p_new: float
    resembles: tuple[int, int] | None
    outlook: Outlook
    seen: float
    baseline: int
    adjusted: bool
    kind: Literal["shift"] = "shift"


@dataclass(frozen=True)
class Surprise:
    """One value far in a tail. `probability` is that of a less extreme value."""

    index: int
    probability: float
    value: float
    expected: float
    kind: Literal["surprise"] = "surprise"


Event = Shift | Surprise
CONCERNS = ("miscalibrated", "seasonal", "degenerate", "trending", "sparse")


@dataclass(frozen=True)
class Concern:
    """A reason to distrust the results: one of `CONCERNS`, and a sentence with the remedy."""

    kind: str
    message: str


@dataclass(frozen=True)
class Sharing:
    """The probability that two periods share a regime, on a grid of at most 120 periods."""

    index: Integers
    probability: Floats


@dataclass(frozen=True)
class Checkpoint:
    """The filter after `length` periods, of use while `Series.digest(length)` is `digest`."""

    length: int
    digest: str
    payload: bytes


@dataclass(frozen=True)
class Hindsight:
    """What all the data say. `regimes` is the finite models' table, a row for each regime.

    `season` is the season's share of every value of the series, which is zero without one.
    """

    regime_count: dict[int, float]
    smoothed: Table
    sharing: Sharing
    forecast: Table
    regimes: list[dict[str, float]]
    season: Floats


@dataclass(frozen=True)
class Advance:
    """The outcome of `filtering.advance`.

    `filtered`, `counts`, `conditions` and `events` cover the periods from the checkpoint on, and
    replace what was known of those periods. So do the smoothed rows, from their own first index.
    `counts[row, k]` is the probability of k regimes so far, and `conditions[statement, row]` that
    of a statement. `nowcast` is empty without a signal, and otherwise holds `p_change`, `p_new` and
    `p_shift` for the signalled period. `warm_end` is the index after the warm-up.
    """

    filtered: Table
    counts: Floats
    conditions: Floats
    warm_end: int
    events: list[Event]
    log_evidence: float
    hindsight: Hindsight
    nowcast: dict[str, float]
    concerns: list[Concern]
    checkpoints: list[Checkpoint]


@dataclass(frozen=True)
class Posterior:
    """The outcome of `mcmc.estimate`. `diagnostics` maps a quantity to its `r_hat` and `ess`."""

    hindsight: Hindsight
    diagnostics: dict[str, dict[str, float]]
    converged: bool
    draws: int
