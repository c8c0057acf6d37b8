"""Turns results into the columns that static/charts.js draws, and the tables beside them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import Any

from sampler.results import BANDS, QUANTILES
from service.reporting.outcomes import with_outcome
from service.reporting.regimes import Regime, shown_regimes
from service.timing.periods import Frequency
from service.web.results import Results, Row

PROBABILITY_DIGITS = 3
_RANGES_IN_YEARS = (30, 10, 3, 1)
_HINDSIGHT = ("p_change", "p_break", "p_switch", "expected_regimes")
_MEASURES = ("level", "volatility", "persistence")


@dataclass(frozen=True)
class Charts:
    """`data` goes to the browser. The rest decides what the page shows around it."""

    data: dict[str, Any]
    regimes: list[Regime]
    parameters: list[str]
    ranges: list[int]


def prepare(results: Results) -> Charts:
    digits = digits_for(results.series)
    regimes = shown_regimes(results.smoothed, results.series[-1])
    slopes = [f"slope_{number}" for number in range(1, len(results.regressors) + 1)]
    # A model without lags has a persistence of zero throughout.
    parameters = [
        name for name in (*_MEASURES, *slopes) if any(row[name] for row in results.smoothed)
    ]
    values = {row["period"]: row["value"] for row in results.series}
    revised = [row for row in results.said if row["value"] != values[row["period"]]]
    # Nothing was said during the warm-up, and the first period's regime is new by definition.
    said = [row for row in results.said[1:] if not row["warmup"]]
    first, last = results.series[0]["period"], (results.forecast or results.series)[-1]["period"]
    step = timedelta(days=math.ceil(365 / Frequency(results.frequency).per_year))
    data = {
        "frequency": results.frequency,
        "digits": digits,
        "span": [first, _later(last, step)],
        "series": columns(results.series, ["value"], digits),
        "season": _season(results.series, digits),
        "forecast": columns(results.forecast, QUANTILES, digits),
        "revised": columns(revised, ["value"], digits),
        "said": columns(said, ["p_change", "p_new", "p_shift", "expected_regimes"]),
        "smoothed": columns(results.smoothed, _HINDSIGHT)
        | columns(results.smoothed, [name + end for name in parameters for end in BANDS], digits),
        "regimes": _shading(regimes, results.smoothed, step),
        "events": [
            {"date": event["period"], "value": values.get(event["period"])}
            | {"kind": event["kind"], "summary": with_outcome(event)}
            for event in results.events
            if not event.get("retracted")
        ],
        "conditions": [_condition(standing, results, step) for standing in results.standings],
        "parts": [
            columns([row for row in results.contributions if row["part"] == part], ["contribution"])
            | {"name": part}
            for part in dict.fromkeys(row["part"] for row in results.contributions)
        ],
        "count": {"regimes": list(results.count), "probability": list(results.count.values())},
        "sharing": {"date": results.sharing[0], "probability": results.sharing[1]},
    }
    return Charts(data, regimes, parameters, _ranges(first, last))


def evidence(scored: list[Row], models: list[Row]) -> Row:
    """Each model's cumulative log Bayes factor over the scored periods."""
    return columns(scored, []) | {
        "models": [
            {"name": model["name"], "factor": model["cumulative_log_bayes_factor"]}
            for model in models
        ]
    }


def _ranges(first: date, last: date) -> list[int]:
    """The numbers of years that are worth zooming in to."""
    return [years for years in _RANGES_IN_YEARS if (last - first).days > 1.3 * 365 * years]


def digits_for(rows: list[Row]) -> int:
    """The significant digits that tell the values apart: more for 1,000,002 give or take 1."""
    values = sorted(row["value"] for row in rows if row["value"] is not None) or [0]
    low, middle, high = (values[int(share * len(values))] for share in (0.1, 0.5, 0.9))
    spread = high - low or values[-1] - values[0]
    offset = abs(middle) / spread if spread else 0
    return min(3 + math.ceil(math.log10(max(offset, 1))), 15)


def columns(rows: list[Row], names: Iterable[str], digits: int = PROBABILITY_DIGITS) -> Row:
    """The rows as columns. Rounding keeps the page of a long daily series small."""
    return {"date": [row["period"].isoformat() for row in rows]} | {
        name: [row[name] and float(f"{row[name]:.{digits}e}") for row in rows] for name in names
    }


def unit_square(rows: list[Row]) -> list[tuple[float, float]]:
    """The values as points from (0, 0) at the top left to (1, 1), for a sparkline."""
    known = {at: row["value"] for at, row in enumerate(rows) if row["value"] is not None}
    low, high = min(known.values(), default=0), max(known.values(), default=0)
    return [
        (at / max(len(rows) - 1, 1), (high - value) / (high - low) if high > low else 0.5)
        for at, value in known.items()
    ]


def _season(series: list[Row], digits: int) -> Row | None:
    """The season and the series without it, if there is one."""
    if not any(row["seasonal"] for row in series):
        return None
    rows = [
        row | {"adjusted": None if row["value"] is None else row["value"] - row["seasonal"]}
        for row in series
    ]
    return columns(rows, ["seasonal", "adjusted"], digits)


def _condition(standing: Row, results: Results, step: timedelta) -> Row:
    """Its probabilities after the warm-up, and the spans whose answer was yes."""
    early = {row["period"] for row in results.series if row["warmup"]}
    own = [row for row in results.conditions if row["condition"] == standing["condition"]]
    rows = [row for row in own if row["period"] not in early]
    runs = (list(run) for yes, run in groupby(rows, lambda row: row["answer"]) if yes)
    revised = any(row["probability"] != row["first_probability"] for row in rows)
    return columns(rows, ["probability", *["first_probability"] * revised]) | {
        "thresholds": [standing["cleared_at"], standing["met_at"]],
        "yes": [[run[0]["period"], _later(run[-1]["period"], step)] for run in runs],
    }


def _shading(regimes: list[Regime], smoothed: list[Row], step: timedelta) -> list[Row]:
    """A spell is shaded up to the period after its last, so that spells meet. `number` picks
    the colour.
    """
    periods = [row["period"] for row in smoothed]
    following = dict(zip(periods, [*periods[1:], _later(periods[-1], step)], strict=True))
    return [
        {
            "number": number,
            "edges": [[rows[0]["period"], following[rows[-1]["period"]]] for rows in regime.spells],
        }
        for number, regime in enumerate(regimes)
    ]


def _later(day: date, step: timedelta) -> date:
    return min(day, date.max - step) + step
