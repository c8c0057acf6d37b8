"""Deciding which of a replay's events are news.

A replay finds old events again, after a revision perhaps a few periods from where they were. Those
are tied to the event that announced them. A shift that is not found again may only have slipped
under a threshold, so it is retracted only when the revised values have undone its change.
"""

from collections.abc import Callable
from dataclasses import asdict
from datetime import date

from sqlalchemy import Connection

from sampler.results import Event, Shift
from service.inputs.assembly import ModelInputs
from service.reporting import wording
from service.timing.periods import label
from service.update.following import followed_up, is_undone, new_claims
from service.update.replay import Replay
from storage import events, outcomes
from storage.events import Finding
from storage.results import Run

# An event that a revision uncovers further back than either is listed as history.
RECENT_PERIODS = 36
RECENT_YEARS = 3


def announce(
    connection: Connection, run: Run, replay: Replay, alerts_from: date
) -> dict[int, Finding]:
    """Record the replay's events, and return the alerts among them by id."""
    inputs = replay.inputs
    first = inputs.date(replay.start) if replay.start else date.min
    earlier = events.take_findings(connection, run.monitor_id, first)
    found = [_finding(event, inputs) for event in replay.result.events]
    standing, unmatched = match(earlier, found, inputs.index)

    # Revisions may have moved a shift away from what was announced, and may now move it back.
    kinds = {"shift", *(finding.kind for finding in unmatched)}
    dormant = events.dormant(connection, run.monitor_id, kinds)
    lost = {event_id: event for event_id, event in dormant.items() if event_id not in standing}
    returned, unmatched = match(lost, unmatched, inputs.index)
    standing |= returned

    if not replay.continues:
        outcomes.set_aside(connection, run.monitor_id)
    claims, alerts = outcomes.counted(connection, run.monitor_id), {}
    for event_id in sorted((lost.keys() - returned.keys()) & claims.keys()):
        if is_undone(claims[event_id], replay):
            retraction = _retraction(lost[event_id], inputs)
            alert = not events.was_quietly_added(connection, event_id)
            retraction_id = events.add_event(connection, run, retraction, alert, event_id)
            if alert:
                alerts[retraction_id] = retraction
    for finding in unmatched:
        alert = finding.period >= alerts_from
        event_id = events.add_event(connection, run, finding, alert)
        standing[event_id] = finding
        if alert:
            alerts[event_id] = finding
    events.add_findings(connection, run.monitor_id, standing)

    judged = (
        followed_up(claim, replay) for claim in (claims | new_claims(claims, standing)).values()
    )
    changed = (claim for claim in judged if claim != claims.get(claim.event_id))
    outcomes.store(connection, run.monitor_id, changed)
    return alerts


def first_alerting_period(previous: Run | None, replay: Replay, added: int) -> date:
    """Events before this period are history. `added` values have just been released."""
    if previous is None:
        return date.max
    inputs = replay.inputs
    unseen = inputs.index(previous.last_period) + 1
    if replay.continues:
        recent = min(RECENT_PERIODS, int(RECENT_YEARS * inputs.frequency.per_year))
        return inputs.date(max(unseen - recent, 0))
    # A release that arrives together with new settings is still news.
    return inputs.date(max(unseen, len(inputs.series) - added))


def match(
    earlier: dict[int, Finding], found: list[Finding], index: Callable[[date], int]
) -> tuple[dict[int, Finding], list[Finding]]:
    """Pair findings with earlier ones, the closest first. Returns the pairs by id, and the rest."""
    candidates = sorted(
        (abs(old.period - new.period), event_id, position)
        for event_id, old in earlier.items()
        for position, new in enumerate(found)
        if _same_episode(old, new, index)
    )
    paired: dict[int, Finding] = {}
    rest = dict(enumerate(found))
    for _, event_id, position in candidates:
        if event_id not in paired and position in rest:
            paired[event_id] = rest.pop(position)
    return paired, list(rest.values())


def _same_episode(one: Finding, other: Finding, index: Callable[[date], int]) -> bool:
    """Whether the spans from onset to detection overlap, unless they claim opposite things.

    Shifts that claim the same thing may also lie up to an outlook apart.
    """
    if one.kind != other.kind:
        return False
    onset = max(one.since or one.period, other.since or other.period)
    detection = min(one.period, other.period)
    # Surprises have no outlook, and nor have the shifts of release 0.1.
    first, second = ((finding.details or {}).get("outlook") for finding in (one, other))
    if not (first and second and first["measure"] == second["measure"]):
        return onset <= detection
    same_way = (first["expected"] > first["was"]) == (second["expected"] > second["was"])
    return bool(same_way and index(onset) - index(detection) <= first["periods"])


def _finding(event: Event, inputs: ModelInputs) -> Finding:
    details = asdict(event)
    for shown_elsewhere in ("index", "kind", "probability", "since"):
        details.pop(shown_elsewhere, None)
    since = None
    if isinstance(event, Shift):
        since = inputs.date(event.since)
        details["resembles"] = event.resembles and [str(inputs.date(i)) for i in event.resembles]
    summary = wording.summarise(event, inputs.label, inputs.frequency)
    return Finding(inputs.date(event.index), event.kind, event.probability, since, summary, details)


def _retraction(shift: Finding, inputs: ModelInputs) -> Finding:
    summary = wording.retraction(label(shift.period, inputs.frequency), shift.summary)
    return Finding(shift.period, "retraction", shift.probability, shift.since, summary, None)
