"""What about a monitor deserves a reader's attention, and how much."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from service.reporting.status import Status, status_of
from service.timing.periods import Calendar, Frequency, label
from service.web.rendering import sentence
from storage import Overview

RECENT_PERIODS = {"shift": 6, "surprise": 2}
RECENT_RETRACTION = timedelta(days=7)
LIKELY = 0.5

# The most pressing first, each with the class that gives it its colour.
TONES = {
    "Failing": "bad",
    "Shifted": "alert",
    "May be shifting": "alert",
    "Surprise": "warn",
    "Retraction": "warn",
    "Overdue": "warn",
    "Doubtful fit": "warn",
    "Warming up": "quiet",
    "Starting": "quiet",
    "Removed": "quiet",
    "Steady": "good",
}
_RANKS = {name: rank for rank, name in enumerate(TONES)}


@dataclass(frozen=True)
class Reading:
    """A monitor with its flags: names from `TONES`, the most pressing first, and their reasons."""

    overview: Overview
    status: Status
    flags: dict[str, str]

    @property
    def title(self) -> str:
        titles = [source["title"] for source in self.overview.inputs]
        return self.overview.title or (len(titles) == 1 and titles[0]) or self.overview.name

    @property
    def condition(self) -> str:
        return next(iter(self.flags))

    @property
    def needs_attention(self) -> bool:
        return _RANKS[self.condition] < _RANKS["Warming up"]

    @property
    def uses_fred(self) -> bool:
        return any((source["source"] or "").startswith("fred:") for source in self.overview.inputs)


def read(overview: Overview, now: datetime) -> Reading:
    status = status_of(overview, now)
    if not overview.active:
        return Reading(overview, status, {"Removed": "It is no longer in the settings."})
    flags = _health(overview, status) | _news(overview, status, now)
    ordered = {name: flags[name] for name in TONES if name in flags}
    return Reading(overview, status, ordered or {"Steady": ""})


def by_urgency(readings: list[Reading]) -> list[Reading]:
    """Monitors in the same condition keep their order, so that rows do not jump about."""
    return sorted(readings, key=lambda reading: _RANKS[reading.condition])


def _health(overview: Overview, status: Status) -> dict[str, str]:
    flags = {}
    if overview.state == "failing":
        flags["Failing"] = overview.message or ""
    elif overview.state == "warming up":
        flags["Warming up"] = sentence(overview.message or "")
    elif overview.state == "new":
        flags["Starting"] = "Its first update has not finished yet."
    if status["overdue"]:
        flags["Overdue"] = "The next release is late."
    if overview.concerns:
        flags["Doubtful fit"] = " ".join(concern["message"] for concern in overview.concerns)
    return flags


def _news(overview: Overview, status: Status, now: datetime) -> dict[str, str]:
    if overview.run is None:
        return {}
    flags = {}
    calendar = Calendar(Frequency(overview.run["frequency"]))
    for kind, flag in (("shift", "Shifted"), ("surprise", "Surprise")):
        if event := overview.last_events.get(kind):
            age = calendar.number(overview.run["period"]) - calendar.number(event["period"])
            if age < RECENT_PERIODS[kind]:
                # The figures are those of the day, and the regime's may have moved since.
                said = f"As of {label(event['period'], calendar.frequency)}: "
                flags[flag] = said * (kind == "shift" and age > 0) + event["summary"]
    if "Shifted" not in flags and (status["p_shift"] or 0) >= LIKELY:
        period = label(overview.run["period"], calendar.frequency)
        flags["May be shifting"] = f"As of {period} a shift is likelier than not, but not yet sure."
    retraction = overview.last_alerts.get("retraction")
    if retraction and now - retraction["published_at"] < RECENT_RETRACTION:
        flags["Retraction"] = retraction["summary"]
    return flags
