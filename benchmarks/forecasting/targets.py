"""The series to forecast, built as a monitor builds them, so that they carry their rounding."""

import sys
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

from sampler.settings.keys import ModelKeys
from service.inputs.assembly import ModelInputs, build_inputs
from service.settings import Monitor

UNSCORED_MONTHS = 120
SCORED_QUARTERS = 120
_QUARTERLY = ("realgdp", "realcons", "realinv", "realgovt", "realdpi", "m1", "tbilrate", "unemp")
_DIFFERENCED = (
    *("UNRATE", "CUMFNS", "AWHMAN", "UEMPMEAN", "FEDFUNDS", "GS1", "GS10"),
    *("tbilrate", "unemp"),
)


@dataclass(frozen=True)
class Target:
    """A published column by date, the expression to model, and the first period to score."""

    column: pd.Series
    expression: str
    first: int

    @property
    def name(self) -> str:
        return str(self.column.name)

    def inputs(self, keys: ModelKeys) -> ModelInputs:
        # The values are already at hand, so this address is never opened.
        monitor = Monitor(
            name="benchmark", inputs={"x": "file:x"}, target=self.expression, model=keys
        )
        dates = self.column.index.to_numpy().astype("datetime64[D]")
        values = self.column.to_numpy(np.float64)
        return build_inputs(
            monitor, {"x": SimpleNamespace(dates=dates, values=values, frequency=None)}
        )


def _change(name: str) -> str:
    return "diff(x)" if name in _DIFFERENCED else "growth(x)"


def monthly(path: Path) -> list[Target]:
    table = pd.read_csv(path, index_col=0, parse_dates=True, na_values=".")
    if table.isna().any(axis=None):
        sys.exit(f"{path} has missing values, which the peers cannot take")
    return [Target(table[name], _change(name), UNSCORED_MONTHS) for name in table]


def quarterly() -> list[Target]:
    table = macrodata.load_pandas().data
    table.index = pd.date_range("1959-01-01", periods=len(table), freq="QS")
    first = len(table) - 1 - SCORED_QUARTERS
    # The first row of inflation is a placeholder.
    inflation = Target(table["infl"].iloc[1:], "x", first)
    return [inflation, *(Target(table[name], _change(name), first) for name in _QUARTERLY)]
