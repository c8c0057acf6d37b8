"""The model keys as a user writes them, with their limits. `spec.resolve` fills in the rest."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictBool

MAX_LAGS = 60
MAX_PARTICLES = 200_000
MAX_PARTICLE_ENTRIES = 10_000_000
MAX_REGIMES = 50
MAX_HORIZON = 400
MAX_NOVELTY = 50
MAX_FINAL_SWEEPS = 10_000

Kind = Literal[
    "ihmm", "sticky-ihmm", "mchmm", "gaussian-hmm", "markov-switching", "structural-break", "ar"
]
INFINITE_KINDS = ("ihmm", "sticky-ihmm")
Preset = Literal["jochmann2010", "song2012", "chopin-pelgrin", "inflation-note"]
PRESET_KINDS: dict[Preset, Kind] = {
    "jochmann2010": "sticky-ihmm",
    "song2012": "ihmm",
    "chopin-pelgrin": "mchmm",
    "inflation-note": "gaussian-hmm",
}
Sensitivity = Literal["low", "medium", "high"]
Method = Literal["blocked", "beam"]

Number = Annotated[float, Field(ge=-1e30, le=1e30, strict=True)]
Positive = Annotated[float, Field(ge=1e-30, le=1e30, strict=True)]
Moderate = Annotated[float, Field(ge=1e-6, le=1e6, strict=True)]
Count = Annotated[int, Field(ge=0, strict=True)]


class PriorKeys(BaseModel):
    """The `prior` table. A transition parameter is a number (fixed) or a pair (learned)."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    coef_mean: Number | tuple[Number, ...] | None = None
    coef_variance: Positive | tuple[Positive, ...] | None = None
    variance_dof: Moderate | None = None
    variance_scale: Positive | None = None
    concentration: Moderate | tuple[Moderate, Moderate] | None = None
    stickiness: Annotated[Number, Field(ge=0, lt=1)] | tuple[Moderate, Moderate] | None = None
    novelty: Annotated[Moderate, Field(le=MAX_NOVELTY)] | tuple[Moderate, Moderate] | None = None
    precision_dof: Moderate | None = None
    mean_variance: Positive | None = None
    scale_shape: Moderate | None = None
    repulsion: Annotated[Number, Field(ge=0)] | None = None
    repulsion_power: Moderate | None = None


class ModelKeys(BaseModel):
    """The `model` table. A key that is left out comes from the preset or the defaults."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    kind: Kind | None = None
    preset: Preset | None = None
    lags: Annotated[Count, Field(le=MAX_LAGS)] | None = None
    particles: Annotated[Count, Field(ge=10, le=MAX_PARTICLES)] | None = None
    seed: Annotated[Count, Field(lt=2**63)] | None = None
    standardize: bool | None = None
    warmup: Count | None = None
    errors: Literal["normal", "gaussian", "student"] | None = None
    error_dof: Annotated[Number, Field(gt=2, le=1000)] | None = None
    seasonal: Literal["auto"] | StrictBool | None = None
    clustering: Annotated[Number, Field(ge=0, le=0.9)] | None = None
    regimes: Annotated[Count, Field(ge=1, le=MAX_REGIMES)] | None = None
    shared_variance: StrictBool | None = None
    window: Annotated[Count, Field(ge=1)] | None = None
    horizon: Annotated[Count, Field(le=MAX_HORIZON)] | None = None
    final_sweeps: Annotated[Count, Field(le=MAX_FINAL_SWEEPS)] | None = None
    prior: PriorKeys = PriorKeys()

    @property
    def resolved_kind(self) -> Kind:
        return self.kind or (PRESET_KINDS[self.preset] if self.preset else "ihmm")
