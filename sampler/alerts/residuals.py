"""The errors of one regression over a stretch of periods, as if nothing had changed in it.

`evidence` asks whether the latest of these errors look like the earlier ones. The regression is
fitted here, and not read from the particles, so that the answer does not depend on the seed. It has
the model's lags and regressors, and is made safe for short and wild data in four ways:

- A weak normal prior pulls the coefficients to those of a mildly persistent series, or of a highly
  persistent one if that clearly fits better.
- A row counts less when its error, or one of its lags, is an outlier.
- Least squares understates persistence by about (1 + 3 persistence) / periods, which would make
  ordinary wandering look like a change. That much is added back.
- An outlier returns among the lags. If it was a misreading and not a real shock, it echoes in the
  next errors, so each of those is read in whichever way makes it smaller.
"""

from typing import NamedTuple

import numpy as np

from sampler.series import Floats

_MILD, _HIGH = 0.25, 0.9
# Changes of level look like persistence, so a high one must make the errors this much smaller.
_CLEARLY_BETTER = 0.7
# Prior deviations. The data are scaled, so a regressor's is wide.
_FIRST_LAG_SPREAD, _LATER_LAG_SPREAD, _REGRESSOR_SPREAD = 0.2, 0.05, 1e3
_FULL_WEIGHT_WITHIN = 2.5
_OUTLIER = 4.0
_ROUNDS = 2


class Fit(NamedTuple):
    """The `errors` about their median, in units of their usual spread.

    Summing rows of `leverage` and squaring gives how much of a step in those periods the
    coefficients have taken up.
    """

    errors: Floats
    leverage: Floats


def fit(values: Floats, terms: Floats, lags: int) -> Fit:
    """Regress the values on `terms[period]`: the lags, then the regressors."""
    centre, spread = _centre_and_spread(values)
    size = terms.shape[1]
    if not size:
        return Fit((values - centre) / spread, terms)
    values, terms = values - centre, terms - centre * (np.arange(size) < lags)
    prior, deviations = np.zeros(size), np.full(size, _REGRESSOR_SPREAD)
    if lags:
        deviations[:lags] = [_FIRST_LAG_SPREAD] + [_LATER_LAG_SPREAD] * (lags - 1)
        mild, high = (_centre_and_spread(values - one * terms[:, 0])[1] for one in (_MILD, _HIGH))
        prior[0] = _HIGH if high < _CLEARLY_BETTER * mild else _MILD
    coefficients = prior
    ordinary_lags = _weights(np.abs(terms[:, :lags]).max(axis=1, initial=0) / spread)

    for _ in range(_ROUNDS):
        errors = values - terms @ coefficients
        centre, spread = _centre_and_spread(errors)
        weights = ordinary_lags * _weights(np.abs(errors - centre) / spread)
        centred = terms - weights @ terms / weights.sum()
        weighted, pull = centred * weights[:, None], (spread / deviations) ** 2
        squares = weighted.T @ centred
        # The last term keeps the matrix positive when a trend makes all lags alike.
        root = np.linalg.inv(np.linalg.cholesky(squares + np.diag(pull + 1e-12 * squares.trace())))
        coefficients = root.T @ (root @ (weighted.T @ values + pull * prior))
    if lags:
        persistence = coefficients[:lags].sum()
        coefficients[0] += max(min((1 + 3 * persistence) / len(values), 1 - persistence), 0)

    errors = values - terms @ coefficients
    centre, spread = _centre_and_spread(errors)
    errors = (errors - centre) / spread
    _quiet_echoes(errors, coefficients[:lags])
    return Fit(errors, weighted @ root.T)


def _centre_and_spread(values: Floats) -> tuple[float, float]:
    """The median, and half the range of the middle two thirds: a normal law's deviation."""
    ordered, count = np.sort(values), len(values)
    return ordered[count // 2], (ordered[5 * count // 6] - ordered[count // 6]) / 1.93 + 1e-9


def _weights(distances: Floats) -> Floats:
    return (_FULL_WEIGHT_WITHIN / np.maximum(distances, _FULL_WEIGHT_WITHIN)) ** 2


def _quiet_echoes(errors: Floats, lag_coefficients: Floats) -> None:
    for place in np.flatnonzero(np.abs(errors) > _OUTLIER).tolist():
        if abs(errors[place]) > _OUTLIER:
            later = errors[place + 1 :][: len(lag_coefficients)]
            if_misread = later + errors[place] * lag_coefficients[: len(later)]
            np.copyto(later, if_misread, where=np.abs(if_misread) < np.abs(later))
