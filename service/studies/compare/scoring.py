"""From one-step forecasts to a ranking: likelihoods, errors, averages and Bayes factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logsumexp

from sampler.series import Floats, Integers

Comparison = dict[str, Any]
Row = dict[str, Any]

# Kass and Raftery (1995) put their steps at 2, 6 and 10 on twice the log Bayes factor.
_EVIDENCE = ((5, "very strong"), (3, "strong"), (1, "positive"))
_NO_EVIDENCE = "not worth more than a bare mention"


@dataclass(frozen=True)
class Forecasts:
    """A model's one-step forecasts, on the periods of the comparison. NaN is "not scored"."""

    log_scores: Floats
    means: Floats


def average(members: Sequence[Forecasts]) -> Forecasts:
    """Bayesian model averaging: a member's weight is its likelihood up to the period before."""
    scores = np.array([member.log_scores for member in members])
    known = np.nan_to_num(scores)
    earlier = np.zeros_like(known)
    earlier[:, 1:] = np.cumsum(known[:, :-1], axis=1)
    log_weights = earlier - logsumexp(earlier, axis=0)
    means = np.exp(log_weights) * [member.means for member in members]
    mixed = logsumexp(log_weights + known, axis=0)
    return Forecasts(np.where(np.isnan(scores).any(axis=0), np.nan, mixed), means.sum(axis=0))


def measure(
    forecasts: Forecasts, baseline: Forecasts, values: Floats, common: Integers, scored: Integers
) -> Row:
    """`common` holds the periods that every model forecasts, and `scored` the last of them."""
    scores = forecasts.log_scores[scored]
    return {
        "log_predictive_likelihood": float(scores.sum()),
        "log_marginal_likelihood": float(forecasts.log_scores[common].sum()),
        "rmse": float(np.sqrt(np.mean((values[scored] - forecasts.means[scored]) ** 2))),
        "log_scores": scores,
        "cumulative_log_bayes_factor": np.cumsum(scores - baseline.log_scores[scored]),
    }


def rank(rows: Sequence[Row]) -> list[Row]:
    """Best first, each with the evidence that the best holds against it."""
    ranked = sorted(rows, key=lambda row: -row["log_predictive_likelihood"])
    for row in ranked:
        factor = ranked[0]["log_predictive_likelihood"] - row["log_predictive_likelihood"]
        row["log_bayes_factor"] = factor
        row["evidence"] = None if row is ranked[0] else evidence(factor)
    return ranked


def evidence(log_bayes_factor: float) -> str:
    return next((words for least, words in _EVIDENCE if log_bayes_factor >= least), _NO_EVIDENCE)


def leaders(comparison: Comparison) -> list[Row]:
    """The best model of each family, best first."""
    best: dict[str, Row] = {}
    for row in comparison["models"]:
        best.setdefault(row["family"], row)
    return list(best.values())
