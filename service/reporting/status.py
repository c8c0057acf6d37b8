"""Each monitor in plain words and numbers, from what the database holds."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Engine

from sampler.results import parameter_names
from service.reporting.exports import json_ready
from service.reporting.wording import PERIOD_NOUNS, counted, describe_regime
from service.timing.lateness import is_overdue
from service.timing.periods import Calendar, Frequency, label
from storage import Overview, overviews, reading, require_schema

Status = dict[str, Any]

_LATEST = ("value", "warmup", "p_change", "p_new", "p_shift", "expected_regimes")
_REGIME = ("regime", "p_regime", "regime_age")
_FORECAST = ("mean", "q05", "q50", "q95")
_TIMES = ("last_attempt_at", "last_success_at", "last_release_at", "next_release_at")


def read_status(engine: Engine) -> list[Status]:
    require_schema(engine)
    with reading(engine) as connection:
        return [status_of(overview) for overview in overviews(connection)]


def status_of(overview: Overview, now: datetime | None = None) -> Status:
    """Ready for JSON. Every monitor has every field, with None for what is not known yet."""
    latest, run = overview.latest or {}, overview.run or {}
    regressors = (run.get("model") or {}).get("regressor_names", [])

    def period(row: Mapping[str, Any], key: str = "period") -> str | None:
        return label(row[key], run["frequency"]) if run and row.get(key) else None

    forecast = overview.forecast
    events = overview.last_events | {
        kind: event for kind, event in overview.last_alerts.items() if kind == "retraction"
    }
    status: Status = json_ready(
        {
            "monitor": overview.name,
            "title": overview.title,
            "target": overview.target,
            "modelled": (run.get("model") or {}).get("modelled"),
            "regressors": regressors,
            "state": overview.state,
            "message": overview.message,
            "failures": overview.failures,
            "frequency": run.get("frequency"),
            "period": period(latest),
            **{name: latest.get(name) for name in (*_LATEST, *_REGIME)},
            **{name: latest.get(name) for name in parameter_names(len(regressors))},
            "description": _description(overview),
            "regime_count": overview.counts,
            "forecast": forecast
            and {"period": period(forecast)} | {name: forecast[name] for name in _FORECAST},
            "nowcast": None
            if run.get("signal") is None
            else {
                "period": period(run, "next_period"),
                "signal": run["signal"],
                "p_shift": run["nowcast_p_shift"],
            },
            "events": [
                {"period": period(event)}
                | {name: event[name] for name in ("kind", "probability", "summary")}
                for event in sorted(events.values(), key=lambda event: event["period"])
            ],
            "concerns": overview.concerns,
            "notifications": overview.notifications,
            "overdue": is_overdue(overview, now or datetime.now(UTC)),
            **{name: getattr(overview, name) for name in _TIMES},
        }
    )
    return status


def _description(overview: Overview) -> str | None:
    if not (latest := overview.latest) or not overview.run:
        return None
    words = describe_regime(latest["level"], latest["volatility"], latest["persistence"])
    # A shift's summary dates the regime already, and a second estimate would seem to contradict it.
    if latest["regime_age"] is None or "shift" in overview.last_events:
        return words
    age = round(latest["regime_age"])
    if age < 1:
        return f"{words}; it has just begun"
    frequency, first = overview.run["frequency"], overview.run["first_period"]
    calendar = Calendar(Frequency(frequency), first.weekday())
    if age >= calendar.number(latest["period"]) - calendar.number(first):
        return f"{words}; it has held from the start"
    return f"{words}; it began about {counted(age, PERIOD_NOUNS[frequency])} earlier"
