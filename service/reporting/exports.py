"""Values made safe for the programs that read our JSON and CSV."""

import csv
import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, TextIO

Rows = Sequence[Mapping[str, Any]]

_FORMULA_STARTS = ("=", "+", "-", "@")


def json_ready(value: Any) -> Any:
    """Plain Python values throughout, with None for NaN and infinity, and dates as ISO text."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    return value.isoformat() if isinstance(value, date) else value


def side_by_side(filtered: Rows, smoothed: Rows) -> Rows:
    """The filtered rows, each with its period's `smoothed_` columns. MCMC has only the smoothed."""
    beside = {
        row["period"]: {
            f"smoothed_{name}": value
            for name, value in row.items()
            if name not in ("monitor", "period", "value", "seasonal")
        }
        for row in smoothed
    }
    return [{**row, **beside.get(row["period"], {})} for row in filtered] or smoothed


def write_csv(stream: TextIO, rows: Rows) -> None:
    """Write rows under the names of all their fields. A missing value is an empty cell."""
    rows = [flat(row) for row in rows]
    names = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(spreadsheet_cell, names))
    writer.writerows([spreadsheet_cell(row.get(name)) for name in names] for row in rows)


def flat(row: Mapping[str, Any]) -> dict[str, Any]:
    """With a column `condition_NAME` for each condition."""
    asked = {f"condition_{name}": each for name, each in row.get("conditions", {}).items()}
    return {name: value for name, value in row.items() if name != "conditions"} | asked


def spreadsheet_cell(value: Any) -> Any:
    """A CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    value = json_ready(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return "" if value is None else value
