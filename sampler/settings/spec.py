"""The resolved model: every key has a value, and together they make sense."""

import hashlib
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from sampler.errors import SpecError
from sampler.settings.keys import (
    INFINITE_KINDS,
    MAX_NOVELTY,
    MAX_PARTICLE_ENTRIES,
    Kind,
    ModelKeys,
    Preset,
    Sensitivity,
)
from sampler.settings.presets import COMMON, PRESETS, Keys, defaults

MIN_WARMUP = 4
Learnable = float | tuple[float, float]


@dataclass(frozen=True)
class Prior:
    """Coefficients are ordered intercept, lags, regressors.

    For `ihmm` the first four fields are the means of the priors on the learned base measure,
    and `precision_dof`, `mean_variance` and `scale_shape` are Song's a0, tau0 and c0 / 2.
    """

    coef_mean: tuple[float, ...]
    coef_variance: tuple[float, ...]
    variance_dof: float
    variance_scale: float
    concentration: Learnable
    stickiness: Learnable
    novelty: Learnable
    precision_dof: float
    mean_variance: float
    scale_shape: float
    repulsion: float
    repulsion_power: float


@dataclass(frozen=True)
class Spec:
    """Everything but the data that a result depends on."""

    kind: Kind
    preset: Preset | None
    lags: int
    regressors: int
    particles: int
    seed: int
    standardize: bool
    warmup: int
    errors: Literal["normal", "student"]
    error_dof: float
    learn_tails: bool
    seasonal: Literal["auto"] | bool
    clustering: float
    regimes: int | None
    shared_variance: bool = field(repr=False)
    window: int | None
    horizon: int
    final_sweeps: int
    prior: Prior
    sensitivity: Sensitivity
    periods_per_year: float

    @property
    def coefficients(self) -> int:
        return 1 + self.lags + self.regressors

    @property
    def outlook_periods(self) -> int:
        """A claim's reach: a year, or three periods if more; but 26 weeks, or a quarter in days."""
        per_year = round(self.periods_per_year)
        return max(per_year, 3) if per_year <= 12 else max(per_year // 4, 26)

    @property
    def least_spell(self) -> int:
        """The fewest periods that are shown as a spell of a regime.

        An infinite model has a regime for any passing oddity. Other models, and the papers'
        presets, are shown as they are.
        """
        return 3 if self.kind in INFINITE_KINDS and not self.preset else 1

    @property
    def needs_warmup(self) -> bool:
        return _needs_warmup(self.kind, self.standardize)

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def fingerprint(self) -> str:
        """Equal for equal settings, in any process."""
        # A newer key counts only when it is on, so that stored monitors keep their fingerprints.
        text = repr(self) + " shared variance" * self.shared_variance
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def resolve(
    keys: ModelKeys,
    periods_per_year: float,
    regressors: int = 0,
    sensitivity: Sensitivity = "medium",
) -> Spec:
    """Lay the user's keys over the preset, or over the defaults for the frequency."""
    beneath = PRESETS[keys.preset] if keys.preset else defaults(keys, periods_per_year, regressors)
    given = keys.model_dump(exclude_none=True)
    merged: Keys = {"kind": keys.resolved_kind, "preset": None} | COMMON | beneath | given
    prior = COMMON["prior"] | beneath.get("prior", {}) | given["prior"]

    for name in ("coef_mean", "coef_variance"):
        prior[name] = _per_coefficient(
            name, prior[name], 1 + merged["lags"] + regressors, name in given["prior"]
        )
    # Asking for Student errors means tails that are clearly fat, not those that the default learns.
    if keys.errors == "student" and keys.error_dof is None:
        merged["error_dof"] = COMMON["error_dof"]
    if keys.errors or keys.error_dof:
        merged["learn_tails"] = False
    if merged["errors"] == "gaussian":
        merged["errors"] = "normal"
    # A preset may have been given another kind.
    if merged["regimes"] is None or (keys.regimes is None and merged["kind"] in INFINITE_KINDS):
        usual = defaults(ModelKeys(kind=merged["kind"]), periods_per_year, regressors)
        merged["regimes"] = usual.get("regimes")
    from_data = _needs_warmup(merged["kind"], merged["standardize"])
    merged.setdefault("warmup", _default_warmup(periods_per_year) if from_data else 0)
    merged.setdefault("horizon", 8 if periods_per_year <= 4 else 12)
    if from_data and merged["warmup"] < MIN_WARMUP:
        raise SpecError(
            f"model.warmup is {merged['warmup']}, but this model takes its scale from the "
            f"warm-up: set it to {MIN_WARMUP} or more, or set standardize = false"
        )
    merged["prior"] = Prior(**prior)
    spec = Spec(
        **merged,
        regressors=regressors,
        sensitivity=sensitivity,
        periods_per_year=float(periods_per_year),
    )
    _check_limits(spec)
    _check_kind(spec)
    return spec


def _needs_warmup(kind: Kind, standardize: bool) -> bool:
    """Whether the model takes its scale or its prior from the first periods."""
    return standardize or kind in ("mchmm", "gaussian-hmm")


def _default_warmup(periods_per_year: float) -> int:
    return 12 if periods_per_year < 4 else 20 if periods_per_year < 12 else 36


def _per_coefficient(
    name: str, value: float | tuple[float, ...], count: int, from_user: bool
) -> tuple[float, ...]:
    """One number serves every coefficient; two are the intercept's and the others'."""
    values = value if isinstance(value, tuple) else (value,)
    if from_user and len(values) not in (1, 2, count):
        raise SpecError(
            f"model.prior.{name} has {len(values)} numbers, but the model has {count} "
            "coefficients (intercept, lags, regressors): give one number, or one for each"
        )
    return tuple(float(number) for number in (values + values[-1:] * count)[:count])


def _check_limits(spec: Spec) -> None:
    # A particle's memory grows with the square of the number of coefficients.
    most = MAX_PARTICLE_ENTRIES // (spec.coefficients + 2) ** 2
    if spec.particles > most:
        raise SpecError(
            f"model.particles is {spec.particles:,}, but the limit with {spec.coefficients} "
            f"coefficients is {most:,}: use fewer particles, lags or regressors"
        )
    novelty = spec.prior.novelty
    if isinstance(novelty, tuple) and max(novelty[0], 1) / novelty[1] > MAX_NOVELTY:
        raise SpecError(
            f"model.prior.novelty is a gamma's (shape, rate) that reaches past {MAX_NOVELTY}, "
            "which is its limit: raise the rate"
        )


def _check_kind(spec: Spec) -> None:
    if spec.clustering and spec.kind not in INFINITE_KINDS:
        raise SpecError(f'model.clustering is for infinite models, not "{spec.kind}": remove it')
    if spec.shared_variance and spec.kind != "markov-switching":
        raise SpecError(
            f'model.shared_variance is for kind = "markov-switching", not "{spec.kind}": '
            "set that kind, or remove it"
        )
    if spec.window is not None and spec.kind != "ar":
        raise SpecError('model.window is the rolling window of kind = "ar": remove it')
    if spec.kind == "gaussian-hmm" and spec.coefficients > 1:
        raise SpecError(
            'kind = "gaussian-hmm" takes no lags or regressors: remove them, '
            'or use kind = "markov-switching"'
        )
