"""Each monitor in plain words and numbers, from what the database holds."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Engine

from sampler.results import parameter_names
from service.reporting.conditions import standing_of
from service.reporting.exports import json_ready
from service.reporting.flags import NEEDING_ATTENTION, flags_of
from service.reporting.outcomes import follow_up_of, track_record
from service.reporting.regimes import describe_present
from service.timing.periods import label
from storage import Overview, overviews, reading, require_schema

Status = dict[str, Any]

_LATEST = ("value", "seasonal", "warmup", "p_change", "p_new", "p_shift", "expected_regimes")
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
    flags = flags_of(overview, now or datetime.now(UTC))
    flag = next(iter(flags))
    since = period(vars(overview), "regime_since")
    last = {
        "surprise": overview.last_events.get("surprise"),
        "shift": overview.last_shift,
        "retraction": overview.last_alerts.get("retraction"),
    }
    events = [
        {"period": period(event), "kind": kind}
        | {name: event[name] for name in ("probability", "summary")}
        | (follow_up_of(overview.last_outcome) if kind == "shift" else {})
        for kind, event in last.items()
        if event
    ]
    status: Status = json_ready(
        {
            "monitor": overview.name,
            "title": overview.title,
            "group": overview.group_name,
            "labels": overview.labels or {},
            "target": overview.target,
            "modelled": (run.get("model") or {}).get("modelled"),
            "regressors": regressors,
            "flag": flag,
            "needs_attention": flag in NEEDING_ATTENTION,
            "flags": [{"flag": name, "reason": reason} for name, reason in flags.items()],
            "state": overview.state,
            "message": overview.message,
            "failures": overview.failures,
            "frequency": run.get("frequency"),
            "period": period(latest),
            **{name: latest.get(name) for name in (*_LATEST, *_REGIME)},
            **{name: latest.get(name) for name in parameter_names(len(regressors))},
            "regime_since": since,
            "description": describe_present(latest, since) if latest else None,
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
            "conditions": {row["condition"]: row["probability"] for row in overview.conditions},
            "condition_status": [
                standing_of(row, period(row, "since")) for row in overview.conditions
            ],
            "contributions": {row["part"]: row["contribution"] for row in overview.contributions},
            "events": sorted(events, key=lambda event: event["period"] or ""),
            "track_record": track_record(overview.outcome_counts),
            "concerns": overview.concerns,
            "notifications": overview.notifications,
            "overdue": "overdue" in flags,
            **{name: getattr(overview, name) for name in _TIMES},
        }
    )
    return status
