"""Every metric: its name, its meaning, and where its value comes from."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time

from prometheus_client import Metric, generate_latest

from sampler.results import CONCERNS, PARAMETERS
from service.reporting.breadth import DIRECTIONS
from service.reporting.conditions import KINDS
from service.reporting.flags import NEEDING_ATTENTION, flags_of
from service.reporting.groups import Group
from service.reporting.outcomes import FATES, track_record
from service.reporting.wording import change_of
from service.timing.lateness import cannot_be_late, expected_release, period_length
from storage import Overview
from storage.outbox import Backlog

EVENT_KINDS = ("shift", "surprise", "retraction")

# Columns of regime_latest that are exported as they stand.
LATEST = {
    "change_probability": ("p_change", "Probability that the regime changed in the last period."),
    "new_regime_probability": ("p_new", "Probability that the last period began a new regime."),
    "shift_probability": ("p_shift", "Probability that the reference period's regime has ended."),
    "expected_regimes": ("expected_regimes", "Mean number of regimes seen so far."),
    "regime_id": ("regime", "Stable id of the likeliest current regime."),
    "regime_probability": ("p_regime", "Probability of that regime."),
    "regime_age_periods": ("regime_age", "The particles' median age of the current regime."),
    "regime_intercept": ("intercept", "The current regime's intercept."),
    "regime_level": ("level", "The current regime's long-run mean."),
    "regime_persistence": ("persistence", "The current regime's sum of lag coefficients."),
    "regime_volatility": ("volatility", "The current regime's standard deviation of errors."),
    "value": ("value", "The target's value in the last period."),
    "log_score": ("log_score", "Log density of that value under its forecast."),
    "pit": ("pit", "Cumulative probability of that value under its forecast."),
    "effective_sample_size": ("ess", "Effective number of particles in the last period."),
}
MEANINGS = {name: meaning for name, (_, meaning) in LATEST.items()} | {
    "monitor_info": "1, with the monitor's group and its own labels.",
    "monitor_flag": "1 for the monitor's most pressing flag.",
    "needs_attention": "1 while that flag asks for someone's attention.",
    "regime_since_timestamp_seconds": "Date of the first period of the current regime's spell.",
    "seasonal": "The season's share of the last period's value.",
    "last_shift_outlook": "A figure of the outlook of the last shift raised, history aside.",
    "shifts": "Shifts under the present settings, by origin and by what has come of them.",
    "shifts_stated_chance": "Mean chance that was stated for the shifts that held or passed.",
    "condition_probability": "Probability of a condition in the last period.",
    "condition_met": "1 from when a condition is met until it has cleared.",
    "condition_event_timestamp_seconds": "When a condition last raised this event, history aside.",
    "condition_answers": "Periods for which a condition about the future has been answered.",
    "condition_brier_score": "Brier score over those, of the model or of always the base rate.",
    "contribution": "A part's share of the composite in the last period.",
    "regime_slope": "The current regime's slope on a regressor.",
    "regime_parameter_bound": "Ends of the 80% band of the current regime's parameters.",
    "regime_count_probability": "Probability of having seen this many regimes.",
    "forecast_mean": "Mean of the forecast for the next period.",
    "forecast_bound": "Ends of the 90% interval of that forecast.",
    "concern": "1 while there is this reason to distrust the results.",
    "warming_up": "1 while there are too few periods to trust the model.",
    "period_seconds": "Average length of a period.",
    "last_period_timestamp_seconds": "Date of the last modelled period.",
    "last_observation_timestamp_seconds": "Date of the newest value of the input furthest behind.",
    "last_release_timestamp_seconds": "When new or revised data last arrived.",
    "next_release_timestamp_seconds": "When the next release is expected.",
    "last_event_timestamp_seconds": "When an event was last raised, history aside.",
    "last_new_regime_timestamp_seconds": "When a shift to a new regime was last raised.",
    "last_success_timestamp_seconds": "When an update last succeeded, with new data or without.",
    "next_update_timestamp_seconds": "When an update is due. In the past while it waits or runs.",
    "consecutive_failures": "Failed updates since the last success.",
    "last_update_duration_seconds": "Time taken by the last update that published results.",
    "update_duration_seconds": "Time taken by the updates that published results.",
    "errors": "Failed updates.",
    "revisions": "Releases that revised earlier data.",
    "events": "Events raised, history aside.",
    "group_members": "Members of a group that have results.",
    "group_shifted_members": "Members whose last shift is recent, by its direction.",
    "group_broad": "1 while enough members have a recent shift to call it broad.",
    "group_broad_shift_timestamp_seconds": "While it is broad, when a member last raised a shift.",
    "monitors": "Monitors in the settings.",
    "notifications_pending": "Notifications not yet delivered, and still tried.",
    "notifications_undelivered": "Notifications that were given up, until retried or dismissed.",
    "destination_notifications": "A destination's waiting or undelivered notifications.",
    "database_up": "1 while the database answers. Otherwise monitors show their last reading.",
    "active": "1 on the daemon that writes, 0 on a standby.",
    "settings_valid": "0 after a reload was rejected, until one succeeds.",
    "build_info": "The version of Regimon.",
}
TYPES = {
    "errors": "counter",
    "revisions": "counter",
    "events": "counter",
    "update_duration_seconds": "summary",
}


@dataclass(frozen=True)
class Sample:
    """`name` is a key of MEANINGS. A value of None or NaN is left out, never shown as zero."""

    name: str
    value: float | date | None
    labels: Mapping[str, str] | None = None
    suffix: str = ""


@dataclass(frozen=True)
class Activity:
    """What the daemon knows of a monitor, and SQL does not."""

    due: datetime | None = None
    failures: int = 0  # a full disk cannot record its own


class Exposition:
    """Samples gathered into families, in the text format."""

    def __init__(self) -> None:
        self._families: dict[str, Metric] = {}

    def add(self, samples: Iterable[Sample], **labels: str) -> None:
        for sample in samples:
            value = _number(sample.value)
            if not math.isfinite(value):
                continue
            name = sample.name
            if name not in self._families:
                kind = TYPES.get(name, "gauge")
                self._families[name] = Metric(f"regimon_{name}", MEANINGS[name], kind)
            family = self._families[name]
            family.add_sample(
                family.name + sample.suffix, labels | dict(sample.labels or {}), value
            )

    def collect(self) -> Iterable[Metric]:
        return self._families.values()

    def text(self) -> bytes:
        return generate_latest(self)


def notification_samples(backlogs: Iterable[Backlog]) -> Iterator[Sample]:
    counts, totals = Counter[tuple[str, str]](), Counter[str]()
    for backlog in backlogs:
        counts[backlog.destination, backlog.state] += backlog.count
        totals[backlog.state] += backlog.count
    yield Sample("notifications_pending", totals["waiting"])
    yield Sample("notifications_undelivered", totals["undelivered"])
    for (name, state), count in counts.items():
        yield Sample("destination_notifications", count, {"destination": name, "state": state})


def group_samples(group: Group, is_gathering: bool) -> Iterator[Sample]:
    if not group.breadth:
        return
    yield Sample("group_members", group.breadth["members"])
    for direction in DIRECTIONS:
        yield Sample("group_shifted_members", group.breadth[direction], {"direction": direction})
    yield Sample("group_broad", group.is_broad)
    # Half a release may make it broad, and would then be announced before the whole.
    if group.is_broad and not is_gathering:
        yield Sample("group_broad_shift_timestamp_seconds", group.last_shift_at, group.labels)


def monitor_samples(monitor: Overview, activity: Activity, now: datetime) -> Iterator[Sample]:
    flag = next(iter(flags_of(monitor, now)))
    yield Sample("monitor_info", 1, _own_labels(monitor))
    yield Sample("monitor_flag", 1, {"flag": flag})
    yield Sample("needs_attention", flag in NEEDING_ATTENTION)
    yield from _model(monitor)
    yield from _freshness(monitor)
    yield from _events(monitor)
    yield from _track_record(monitor)
    yield from _conditions(monitor)
    yield from _health(monitor, activity)


def _own_labels(monitor: Overview) -> dict[str, str]:
    return (monitor.labels or {}) | ({"group": monitor.group_name} if monitor.group_name else {})


def _model(monitor: Overview) -> Iterator[Sample]:
    if not (latest := monitor.latest) or not monitor.run:
        return
    for name, (column, _) in LATEST.items():
        yield Sample(name, latest[column])
    yield Sample("regime_since_timestamp_seconds", monitor.regime_since)
    yield Sample("seasonal", latest["seasonal"])
    slopes: dict[str, float | None] = {}
    for number, regressor in enumerate(monitor.run["model"]["regressor_names"], 1):
        # A regressor that is listed twice would make two samples with the same labels.
        slopes.setdefault(regressor, latest.get(f"slope_{number}"))
    for regressor, slope in slopes.items():
        yield Sample("regime_slope", slope, {"regressor": regressor})
    for parameter in PARAMETERS:
        for bound in ("q10", "q90"):
            labels = {"parameter": parameter, "bound": bound}
            yield Sample("regime_parameter_bound", latest[f"{parameter}_{bound}"], labels)
    for regimes, probability in monitor.counts.items():
        yield Sample("regime_count_probability", probability, {"regimes": str(regimes)})
    if forecast := monitor.forecast:
        yield Sample("forecast_mean", forecast["mean"])
        for bound in ("q05", "q95"):
            yield Sample("forecast_bound", forecast[bound], {"bound": bound})
    present = {concern["kind"] for concern in monitor.concerns}
    for kind in CONCERNS:
        yield Sample("concern", kind in present, {"kind": kind})


def _freshness(monitor: Overview) -> Iterator[Sample]:
    yield Sample("last_release_timestamp_seconds", monitor.last_release_at)
    if not (run := monitor.run):
        return
    yield Sample("period_seconds", period_length(run["frequency"]).total_seconds())
    yield Sample("last_period_timestamp_seconds", run["period"])
    if cannot_be_late(monitor):
        return
    yield Sample("next_release_timestamp_seconds", expected_release(monitor))
    newest = [row["last_date"] for row in monitor.inputs if row["last_date"]]
    yield Sample("last_observation_timestamp_seconds", min(newest, default=None))


def _events(monitor: Overview) -> Iterator[Sample]:
    for kind in (*EVENT_KINDS, *(KINDS.values() if monitor.conditions else ())):
        yield Sample("events", monitor.alert_counts.get(kind, 0), {"kind": kind}, "_total")
    for kind, event in sorted(monitor.last_alerts.items()):
        yield Sample("last_event_timestamp_seconds", event["published_at"], {"kind": kind})
    yield Sample("last_new_regime_timestamp_seconds", monitor.last_new_regime_at)
    # A shift of release 0.1 has no outlook.
    if outlook := (monitor.last_alerts.get("shift", {}).get("details") or {}).get("outlook"):
        for figure in ("was", "expected", "chance"):
            labels = {"change": change_of(outlook), "figure": figure}
            yield Sample("last_shift_outlook", outlook[figure], labels)


def _track_record(monitor: Overview) -> Iterator[Sample]:
    if not monitor.run:
        return
    for origin, tally in track_record(monitor.outcome_counts).items():
        for outcome in FATES:
            yield Sample("shifts", tally[outcome], {"origin": origin, "outcome": outcome})
        yield Sample("shifts_stated_chance", tally["chance"], {"origin": origin})


def _conditions(monitor: Overview) -> Iterator[Sample]:
    for row in monitor.conditions:
        labels = {"condition": row["condition"]}
        yield Sample("condition_probability", row["probability"], labels)
        yield Sample("condition_met", row["met"], labels)
        if row["answered"]:
            yield Sample("condition_answers", row["answered"], labels)
            for name, brier in (("model", row["brier"]), ("base", row["yes"] * (1 - row["yes"]))):
                yield Sample("condition_brier_score", brier, labels | {"of": name})
    for row in monitor.condition_alerts:
        # No rule could join monitor_info to several conditions at once.
        labels = {"condition": row["condition"], "kind": row["kind"]} | _own_labels(monitor)
        yield Sample("condition_event_timestamp_seconds", row["moment"], labels)
    for row in monitor.contributions:
        yield Sample("contribution", row["contribution"], {"part": row["part"]})


def _health(monitor: Overview, activity: Activity) -> Iterator[Sample]:
    early = monitor.latest["warmup"] if monitor.latest else False
    yield Sample("warming_up", monitor.state == "warming up" or early)
    yield Sample("last_success_timestamp_seconds", monitor.last_success_at)
    yield Sample("next_update_timestamp_seconds", activity.due)
    yield Sample("consecutive_failures", max(monitor.failures, activity.failures))
    yield Sample("errors", monitor.error_count, suffix="_total")
    yield Sample("revisions", monitor.revision_count, suffix="_total")
    yield Sample("update_duration_seconds", monitor.run_count, suffix="_count")
    yield Sample("update_duration_seconds", monitor.run_seconds, suffix="_sum")
    yield Sample("last_update_duration_seconds", monitor.run["seconds"] if monitor.run else None)


def _number(value: float | date | None) -> float:
    if isinstance(value, datetime):
        return value.timestamp()
    if isinstance(value, date):
        return datetime.combine(value, time(), UTC).timestamp()
    return math.nan if value is None else float(value)
