"""Whether MCMC chains have run for long enough: split R-hat and the effective sample size.

Chains that have forgotten their starts look alike, and so do the two halves of each. R-hat is the
deviation of all the draws together over the deviation within a half. It falls to 1 as they agree.

Neighbouring draws are correlated, so they tell less than independent ones would. The effective
sample size is their number over 1 + 2 (the sum of their autocorrelations).

Draws are first replaced by the normal quantiles of their ranks, so that fat tails cannot upset
either figure. Both compare where the chains lie, and would miss two that differ only in spread.
"""

import math

import numpy as np
from scipy.special import ndtri

from sampler.series import Floats

_LARGEST_R_HAT = 1.05
_LEAST_SIZE = 100


def diagnose(draws: Floats) -> dict[str, float]:
    """`r_hat` and `ess` of `draws[draw, chain]`. Too few draws give NaN."""
    half = len(draws) // 2
    if half < 4:
        return {"r_hat": math.nan, "ess": math.nan}
    halves = np.hstack([draws[:half], draws[-half:]])
    ordered = np.sort(halves, axis=None)
    if ordered[0] == ordered[-1]:
        return {"r_hat": 1.0, "ess": float(halves.size)}
    ranks = (np.searchsorted(ordered, halves) + np.searchsorted(ordered, halves, "right")) / 2
    scores = ndtri(ranks / halves.size)

    spectrum = np.abs(np.fft.rfft(scores - scores.mean(axis=0), 2 * half, axis=0)) ** 2
    covariances = np.fft.irfft(spectrum, axis=0)[:half].mean(axis=1) / (half - 1)
    within = max(covariances[0], 1e-12)
    pooled = within * (half - 1) / half + scores.mean(axis=0).var(ddof=1)
    correlations = 1 - (within - covariances) / pooled
    # Geyer's sequence: sums of neighbouring lags are positive and falling until noise takes over.
    pairs = np.minimum.accumulate(correlations[: half // 2 * 2].reshape(-1, 2).sum(axis=1))
    time = max(2 * pairs[pairs > 0].sum() - 1, 1.0)
    return {"r_hat": math.sqrt(pooled / within), "ess": float(halves.size / time)}


def has_converged(diagnostics: dict[str, dict[str, float]]) -> bool:
    return all(
        each["r_hat"] <= _LARGEST_R_HAT and each["ess"] >= _LEAST_SIZE
        for each in diagnostics.values()
    )
