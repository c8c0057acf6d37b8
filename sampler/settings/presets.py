"""The papers' priors as they stand, and the defaults for a series in any units."""

from typing import Any

from sampler.settings.keys import ModelKeys, Preset

Keys = dict[str, Any]

# The note's nu = 0.1 and alpha = 1. Its means and scales come from the data.
_NOTE_PRIOR: Keys = {"coef_variance": 10.0, "variance_dof": 2.0}

PRESETS: dict[Preset, Keys] = {
    "jochmann2010": {
        "lags": 4,
        # Few particles foresee 2008Q4, and its probabilities rest on those.
        "particles": 4000,
        "final_sweeps": 120,
        "prior": {
            "coef_variance": (5.0, 1.0),
            "variance_scale": 3.0,
            "concentration": (125.0, 5.0),
            "stickiness": (10.0, 1.0),
            "novelty": (5.0, 1.0),
        },
    },
    "song2012": {"lags": 2, "final_sweeps": 60},
    "chopin-pelgrin": {
        "lags": 0,
        "regimes": 4,
        "prior": {"coef_variance": (2.5, 5.0), "variance_dof": 1.0, "variance_scale": 0.25},
    },
    "inflation-note": {"lags": 0, "regimes": 3, "prior": _NOTE_PRIOR},
}

# What every preset and default starts from: Song's prior, which also serves his comparison.
COMMON: Keys = {
    "particles": 1000,
    "seed": 0,
    "standardize": False,
    "errors": "normal",
    "error_dof": 5.0,
    "learn_tails": False,
    "seasonal": False,
    "clustering": 0.0,
    "final_sweeps": 0,
    "regimes": None,
    "shared_variance": False,
    "window": None,
    "prior": {
        "coef_mean": 0.0,
        "coef_variance": 1.0,
        "variance_dof": 5.0,
        "variance_scale": 5.0,
        "concentration": 10.0,
        "stickiness": 0.9,
        "novelty": 1.0,
        "precision_dof": 5.0,
        "mean_variance": 1.0,
        "scale_shape": 2.5,
        "repulsion": 12.5,
        "repulsion_power": 4.0,
    },
}


# The default model, as tuned on simulated changes and on twenty monthly series.
_TUNED: Keys = {
    "errors": "student",
    "error_dof": 19.0,
    "learn_tails": True,
    "clustering": 0.15,
    "prior": {
        "mean_variance": 25.0,
        "variance_dof": 3.0,
        "variance_scale": 1.0,
        "scale_shape": 1.0,
        "concentration": 50.0,
        "stickiness": (10.0, 0.5),
    },
}


def defaults(given: ModelKeys, periods_per_year: float, regressors: int) -> Keys:
    """The keys used without a preset. The priors suit data scaled to unit variance."""
    kind, standardize = given.resolved_kind, given.standardize is not False
    lags = (1 if periods_per_year < 4 else 3) if given.lags is None else given.lags
    keys: Keys = {"standardize": standardize, "lags": lags}
    if standardize:
        keys["seasonal"] = "auto"
    if kind == "gaussian-hmm":
        return keys | {"lags": 0, "regimes": 3, "prior": _NOTE_PRIOR}
    if kind == "mchmm":
        # Wide enough for the repulsion factor to accept it often, and for a far-off regime.
        prior = {"coef_variance": (25.0, 0.25), "variance_dof": 3.0, "variance_scale": 1.5}
        return keys | {"regimes": 4, "prior": prior}
    if kind not in ("ihmm", "sticky-ihmm", "ar"):
        keys["regimes"] = 3
    if standardize:
        keys["prior"] = {"variance_scale": 2.0}
    if standardize and kind == "ihmm":
        # Regimes differ much in level, somewhat in slopes, and little in their lags.
        coefficients = {
            "coef_mean": (0.0, 0.25, 0.0) if lags else 0.0,
            "coef_variance": (2.0, *[0.004] * lags, *[0.1] * regressors),
        }
        keys |= _TUNED | {"prior": _TUNED["prior"] | coefficients}
    return keys
