"""Values made safe for the programs that read our JSON and CSV."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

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


def spreadsheet_cell(value: Any) -> Any:
    """A CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    value = json_ready(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return "" if value is None else value
