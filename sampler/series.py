"""What the sampler is given."""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Series:
    """Consecutive periods, with NaN for a missing value.

    The first `spec.lags` values only supply lags. `regressors` has a column for each regressor
    and a row for each value; further rows, if any, are known future regressors for forecasts.
    Every `index` in a result is a position in `values`. `resolution` is how far each value would
    move with its source's last digit, and `first_day` dates the first period; both may be unknown.
    """

    values: Floats
    regressors: Floats
    resolution: Floats | None = None
    first_day: np.datetime64 | None = None

    @classmethod
    def of(cls, values: Floats) -> "Series":
        """A series without regressors."""
        return cls(np.asarray(values, dtype=np.float64), np.empty((len(values), 0)))

    def __len__(self) -> int:
        return len(self.values)

    def digest(self, length: int) -> str:
        """Identifies the first `length` periods, and so every state computed from them."""
        parts = self.values, self.regressors, self.resolution
        table = np.column_stack([part[:length] for part in parts if part is not None])
        # NaN and zero each have several bit patterns.
        canonical = np.where(np.isnan(table), np.nan, table + 0.0)
        return hashlib.sha256(canonical.tobytes()).hexdigest()[:32]


@dataclass(frozen=True)
class Signal:
    """An early reading of the next period, whose noise has `noise` times the regime's variance."""

    value: float
    noise: float
