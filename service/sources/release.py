"""What a source delivers."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from service.timing.periods import Dates, Frequency


@dataclass(frozen=True, eq=False)
class Release:
    """A whole series as its source gives it at one moment. It holds at least one number.

    `dates` ascend without repeats. Months and longer periods are dated by their first day.
    A date that the source lists without a number has NaN; it never has an infinity.
    """

    dates: Dates
    values: NDArray[np.float64]
    frequency: Frequency | None = None
    title: str | None = None
    units: str | None = None
    token: str | None = None
    """Hand it back to `Sources.fetch`, which then answers None until the source has changed."""
    next_release: datetime | None = None
