"""An update from start to finish, and the record of how it went."""

import logging
import time
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from sqlalchemy import Connection

from sampler.errors import SamplerError, TooShortError
from service.compute import ClusterError, Progress
from service.errors import InputError, RegimonError, SourceError
from service.inputs.assembly import build_inputs
from service.secrets import scrub
from service.settings import Monitor
from service.timing.periods import label
from service.update.announcing import announce, first_alerting_period
from service.update.conditions import follow_conditions
from service.update.context import Context, Interrupted, Outcome
from service.update.fetching import NOTHING_NEW, Fetched, fetch_inputs
from service.update.intake import Intake
from service.update.publishing import Publication, publish
from service.update.replay import Replay, replay, spare_to_hold
from service.update.state import State, input_keys, recall
from storage import LockedError, StorageError, events, held, monitors, reading, vintages
from storage.events import Finding

log = logging.getLogger(__name__)

ERROR_KINDS = {
    SourceError: "source",
    InputError: "input",
    SamplerError: "input",
    StorageError: "storage",
    ClusterError: "cluster",
}
LONGEST_MESSAGE = 2000


def register(
    context: Context,
    configured: Iterable[Monitor],
    broken: Mapping[str, str] | None = None,
    unlisted: Collection[str] = (),
) -> None:
    """Make these the active monitors. The `broken` have bad settings, and show as failing.

    A fleet that is broken or `unlisted` keeps the members that it had.
    """
    usable = {monitor.name: monitor for monitor in configured}
    with context.writer.transaction() as connection:
        for monitor in usable.values():
            _enlist(connection, monitor)
        members = monitors.fleet_members(connection)
        kept = {name for fleet in unlisted for name in members.get(fleet, {}).values()}
        for key, message in (broken or {}).items():
            for name in members.get(key, {}).values() or [key]:
                monitor_id, now = monitors.enlist(connection, name), context.clock()
                monitors.record_failure(connection, monitor_id, now, "input", scrub(message))
                kept.add(name)
        removed = monitors.retire_others(connection, {*usable, *kept})
    listed = {monitor.fleet for monitor in usable.values() if monitor.fleet}
    siblings = {name for fleet in listed for name in members.get(fleet, {}).values()}
    for name in removed:
        context.states.pop(name, None)
        extra = {"action": "retire", "monitor": name}
        # Under each = "*" the source decides, so the user may not know of it.
        if name in siblings:
            log.warning("its series is no longer among each; its history stays", extra=extra)
        else:
            log.info("no longer in the settings; its history stays", extra=extra)


def silence_updates() -> None:
    """For a command that reports the outcomes itself."""
    logging.getLogger(__package__).setLevel(logging.CRITICAL)


def update_monitor(
    context: Context,
    monitor: Monitor,
    fetched: Fetched | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Bring a monitor up to date, fetching first unless that has been done.

    A failure is recorded and returned. Only `Interrupted` and `LockedError` are raised.
    """
    if fetched is None:
        fetched = fetch_inputs(context, monitor)
    started = time.perf_counter()
    try:
        if fetched.error and not fetched.releases:
            raise fetched.error
        outcome = _update(context, monitor, fetched, progress, started)
    except (Interrupted, LockedError):
        raise
    except Exception as error:
        outcome = Outcome(monitor.name, error)
    if outcome.error:
        outcome = replace(outcome, error=_record_failure(context, monitor, outcome.error))
    return replace(outcome, seconds=time.perf_counter() - started)


def _update(
    context: Context, monitor: Monitor, fetched: Fetched, progress: Progress | None, started: float
) -> Outcome:
    state, intake = _take_in(context, monitor, fetched)
    replayed, waiting = None, None
    try:
        if not set(monitor.modelled_inputs) <= set(intake.by_name):
            raise TooShortError("No data have arrived yet.")
        inputs = build_inputs(monitor, intake.by_name)
        replayed = replay(context, monitor, state, inputs, progress)
    except TooShortError as error:
        waiting = str(error)

    publication, alerts = None, {}
    with context.writer.transaction() as connection:
        now, seconds, position = context.clock(), time.perf_counter() - started, state.position
        intake.store(connection, position.id, now)
        if replayed:
            publication = publish(connection, monitor, state, replayed, now, seconds)
            alerts_from = first_alerting_period(state.run, replayed, intake.added)
            alerts = announce(connection, publication.run, replayed, alerts_from)
            alerts |= follow_conditions(connection, monitor, publication.run, replayed, alerts_from)
            for event_id in alerts:
                events.queue(connection, event_id, context.notify_targets(monitor), now)
            if context.holds:
                held.hold(connection, position.id, alerts)
        if publication or intake.changes:
            position = monitors.move_on(
                connection,
                position,
                publication.run.id if publication else None,
                seconds,
                intake.revisions,
                now if intake.changes else None,
            )
        if fetched is not NOTHING_NEW and not fetched.error:
            monitors.record_success(connection, position.id, now, waiting, intake.next_release)

    state = replace(state, position=position, observations=intake.observations)
    if replayed and publication:
        spare = spare_to_hold(context, monitor, replayed)
        state = replace(state, run=publication.run, regimes=publication.regimes, spare=spare)
        _log_run(monitor, replayed, publication, alerts.values())
        # The update stands whether or not its leftovers can be cleared now.
        with suppress(StorageError):
            context.vacuum.note(publication.freed)
    context.states[monitor.name] = state
    return Outcome(monitor.name, fetched.error, bool(publication), waiting, (*alerts.values(),))


def _take_in(context: Context, monitor: Monitor, fetched: Fetched) -> tuple[State, Intake]:
    with reading(context.writer.engine) as connection:
        if position := monitors.find(connection, monitor.name):
            stored = vintages.inputs(connection, monitor.name)
            used = {key: stored[key] for key in input_keys(monitor).values() if key in stored}
            state = recall(connection, position, used, context.states.get(monitor.name))
            return state, Intake.of(monitor, fetched, stored, state)
    with context.writer.transaction() as connection:
        _enlist(connection, monitor)
    return _take_in(context, monitor, fetched)


def _enlist(connection: Connection, monitor: Monitor) -> int:
    return monitors.enlist(
        connection,
        monitor.name,
        title=monitor.title,
        target=monitor.target,
        group_name=monitor.group,
        labels=monitor.labels,
        fleet=monitor.fleet,
        member=monitor.member,
    )


def _record_failure(context: Context, monitor: Monitor, error: Exception) -> Exception:
    """Log and store the failure. Returns it in a form that is fit to be shown."""
    kind = next((name for type_, name in ERROR_KINDS.items() if isinstance(error, type_)), None)
    extra = {"action": "update_failed", "monitor": monitor.name, "error_kind": kind or "internal"}
    bug = None if kind else error
    if kind is None:
        error = RegimonError(scrub(f"unexpected {type(error).__name__}: {error}"))
    elif isinstance(error, SamplerError):
        error = InputError(str(error))
    message = scrub(str(error))[:LONGEST_MESSAGE]
    log.error("%s", message, extra=extra, exc_info=bug)
    try:
        with context.writer.transaction() as connection:
            monitor_id = _enlist(connection, monitor)
            now = context.clock()
            monitors.record_failure(connection, monitor_id, now, kind or "internal", message)
    except LockedError:
        raise
    except StorageError:
        pass  # The database is itself the trouble, and the log has said so.
    return error


def _log_run(
    monitor: Monitor, replayed: Replay, publication: Publication, alerts: Iterable[Finding]
) -> None:
    period = label(publication.run.last_period, replayed.inputs.frequency)
    extra = {"monitor": monitor.name, "cause": publication.cause, "period": period}
    done = {
        "load": "history loaded",
        "signal": "forecast updated",
        "revision": "revision replayed",
        "conditions": "conditions changed",
    }
    what = done.get(publication.cause, "updated")
    if publication.cause == "revision" and publication.earliest:
        what += f" from {label(publication.earliest, replayed.inputs.frequency)}"
    log.info("%s through %s", what, period, extra=extra | {"action": "update"})
    for alert in alerts:
        log.warning("%s", alert.summary, extra=extra | {"action": "event", "kind": alert.kind})
