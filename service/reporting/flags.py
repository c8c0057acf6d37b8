"""What about a monitor deserves a reader's attention. Every screen takes that from `flags_of`."""

from datetime import datetime, timedelta

from service.reporting.conditions import describe_standing, standing_of
from service.reporting.outcomes import fate
from service.reporting.wording import counted, sentence
from service.timing.lateness import is_overdue
from service.timing.periods import Calendar, Frequency, label
from storage import Overview
from storage.history import Row

RECENT_PERIODS = {"shift": 6, "surprise": 2}
RECENT_RETRACTION = timedelta(days=7)

# The most pressing first.
NEEDING_ATTENTION = (
    *("failing", "condition met", "shifted", "undelivered", "surprise"),
    *("retraction", "overdue", "doubtful fit"),
)
FLAGS = (*NEEDING_ATTENTION, "warming up", "starting", "removed", "steady")


def flags_of(monitor: Overview, now: datetime) -> dict[str, str]:
    """At least one of `FLAGS`, in their order, each with its reason. The first is the monitor's."""
    if not monitor.active:
        return {"removed": "It is no longer in the settings."}
    found = _health(monitor, now) | _news(monitor, now)
    return {flag: found[flag] for flag in FLAGS if flag in found} or {
        "steady": _why_steady(monitor)
    }


def describe_attention(pressing: int, monitors: int) -> str:
    if not pressing:
        return "Nothing needs attention"
    verb = "needs" if pressing == 1 else "need"
    return f"{pressing:,} of {counted(monitors, 'monitor')} {verb} attention"


def _why_steady(monitor: Overview) -> str:
    """A regime that is newer than the last shift would seem to contradict the word."""
    if not monitor.run or not monitor.regime_since:
        return ""
    accounted = monitor.last_shift["period"] if monitor.last_shift else monitor.run["first_period"]
    if monitor.regime_since <= accounted:
        return ""
    return "No shift marks the start of this regime: that takes a change both clear and large."


def _health(monitor: Overview, now: datetime) -> dict[str, str]:
    flags = {}
    if monitor.state == "failing":
        flags["failing"] = monitor.message or ""
    elif monitor.state == "new":
        flags["starting"] = "Its first update has not finished yet."
    elif monitor.state == "warming up" or (monitor.latest and monitor.latest["warmup"]):
        flags["warming up"] = sentence(monitor.message or "it raises no events until more arrive")
    if monitor.run and is_overdue(monitor, now):
        last = label(monitor.run["period"], monitor.run["frequency"])
        flags["overdue"] = f"The next release is late, and the data end in {last}."
    if monitor.concerns:
        flags["doubtful fit"] = " ".join(concern["message"] for concern in monitor.concerns)
    if lost := sum(row["count"] for row in monitor.notifications if row["state"] == "undelivered"):
        flags["undelivered"] = (
            f"Regimon gave up on {counted(lost, 'notification')}. `regimon notify` says why."
        )
    return flags


def _news(monitor: Overview, now: datetime) -> dict[str, str]:
    if monitor.run is None:
        return {}
    calendar = Calendar(Frequency(monitor.run["frequency"]))
    present = calendar.number(monitor.run["period"])

    def is_recent(event: Row, kind: str) -> bool:
        return present - calendar.number(event["period"]) < RECENT_PERIODS[kind]

    flags = {}
    if met := [row for row in monitor.conditions if row["met"]]:
        flags["condition met"] = " ".join(
            f'"{row["condition"]}": '
            + describe_standing(standing_of(row, label(row["since"], calendar.frequency)))
            for row in met
        )
    shift, surprise = monitor.last_shift, monitor.last_events.get("surprise")
    if shift and is_recent(shift, "shift") and fate(shift) not in ("fading", "passed"):
        # The figures are those of the day, and the regime's may have moved since.
        said = label(shift["period"], calendar.frequency)
        flags["shifted"] = f"As of {said}: {shift['summary']}"
        start = calendar.number(monitor.regime_since or shift["since"])
        if calendar.number(shift["since"]) - start > RECENT_PERIODS["shift"]:
            flags["shifted"] += " The model does not count it as another regime so far."
    # A surprise says that one value need not be a shift, which a later shift has overtaken.
    overtaken = shift and surprise and shift["period"] >= surprise["period"]
    if surprise and is_recent(surprise, "surprise") and not overtaken:
        flags["surprise"] = surprise["summary"]
    retraction = monitor.last_alerts.get("retraction")
    if retraction and now - retraction["published_at"] < RECENT_RETRACTION:
        flags["retraction"] = retraction["summary"]
    return flags
