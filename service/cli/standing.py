"""The status as it is printed: a table of all monitors, then a few sentences on each."""

from collections.abc import Iterator, Sequence

from service.cli.output import print_table, say
from service.reporting.backlogs import describe_backlogs
from service.reporting.conditions import describe_condition, describe_parts, describe_score
from service.reporting.flags import describe_attention
from service.reporting.groups import Group
from service.reporting.outcomes import describe_record, with_outcome
from service.reporting.status import Status
from service.reporting.wording import (
    ADJUSTED,
    counted,
    describe_target,
    measure,
    number,
    percent,
    settled_level,
)
from storage.outbox import Backlog

# Past this many monitors, only those that need attention get their sentences.
_MOST_IN_FULL = 12
_LEGEND = (
    "Level is where the series settles in this regime. Volatility is the typical size of a "
    "period's surprise. Persistence is how much of it carries on: 0 is none, 1 is all, and "
    "below 0 it is partly reversed."
)


def print_standing(
    statuses: list[Status], backlogs: list[Backlog], groups: Sequence[Group] = ()
) -> None:
    if not statuses:
        return
    pressing = sum(status["needs_attention"] for status in statuses)
    say(f"{describe_attention(pressing, len(statuses))}.")
    for group in groups:
        say(f"Group {group.name}{' has a broad shift' * group.is_broad}. {group.description}")
    say()
    print_table(
        ("Monitor", "Flag", "Period", "Value", "Regime", "Level", "Volatility"),
        map(_row, statuses),
        left=(0, 1, 2),
    )
    if backlogs:
        say()
        say("Notifications that have not arrived")
        for sentence in describe_backlogs(backlogs):
            say(sentence, indent=2)
    many = len(statuses) > _MOST_IN_FULL
    for status in statuses:
        if not many or status["needs_attention"]:
            say()
            say(": ".join(filter(None, (status["monitor"], status["title"]))))
            for sentence in (*_flags(status), *_results(status)):
                say(sentence, indent=2)
    if any(status["period"] for status in statuses):
        say()
        say(_LEGEND + (" For more on one monitor, add --monitor NAME." if many else ""))


def _row(status: Status) -> list[str]:
    if not status["period"]:
        return [status["monitor"], status["flag"], *[""] * 5]
    spread, level = status["volatility"], settled_level(status["level"], status["persistence"])
    return [
        *(status["monitor"], status["flag"], status["period"], measure(status["value"], spread)),
        *(str(status["regime"]), measure(level, spread), number(spread)),
    ]


def _flags(status: Status) -> Iterator[str]:
    for each in status["flags"]:
        if each["flag"] == "failing":
            yield f"Failing ({counted(status['failures'], 'attempt')} in a row): {each['reason']}"
            if status["period"] and status["last_success_at"]:
                yield f"What follows dates from {_minute(status['last_success_at'])}."
        elif each["flag"] == "surprise":
            yield each["reason"]
        elif each["reason"]:
            yield f"{each['flag'].capitalize()}. {each['reason']}"


def _results(status: Status) -> Iterator[str]:
    if not status["period"]:
        return
    spread = status["volatility"]
    yield f"Now in {status['description']}."
    if status["modelled"] not in (None, status["target"]):
        yield f"The target is {describe_target(status['target'], status['modelled'])}."
    for standing in status["condition_status"]:
        # The flag has told of those that are met.
        if not standing["met"]:
            yield f"Condition {describe_condition(standing)}"
        elif score := describe_score(standing["track_record"]):
            yield f'Condition "{standing["condition"]}": {score}'
    if status["contributions"]:
        yield describe_parts(status["contributions"], status["period"])
    if status["seasonal"]:
        yield ADJUSTED
    for position, name in enumerate(status["regressors"], 1):
        yield f"Slope on {name}: {number(status[f'slope_{position}'])}."
    if forecast := status["forecast"]:
        middle, low, high = (measure(forecast[name], spread) for name in ("q50", "q05", "q95"))
        yield f"Forecast for {forecast['period']}: {middle} (90% range {low} to {high})."
    if nowcast := status["nowcast"]:
        yield (
            f"An early reading of {measure(nowcast['signal'], spread)} for {nowcast['period']} "
            f"puts the probability of a change of regime at {percent(nowcast['p_shift'])}, "
            "apart from shifts already raised."
        )
    yield from _events(status)
    if record := describe_record(status["track_record"]):
        yield " ".join(["Track record.", *record])
    if status["last_success_at"] and status["state"] != "failing":
        due = status["next_release_at"]
        yield f"Checked {_minute(status['last_success_at'])}." + (
            f" Next release expected {due[:10]}." if due else ""
        )


def _events(status: Status) -> Iterator[str]:
    """The last shift and what came after it, unless a flag has just said so."""
    kinds = [event["kind"] for event in status["events"]]
    for event in status["events"][kinds.index("shift") if "shift" in kinds else 0 :]:
        if any(event["summary"] in each["reason"] for each in status["flags"]):
            continue
        lead = f"Last shift, as said in {event['period']}: " if event["kind"] == "shift" else ""
        yield lead + with_outcome(event)


def _minute(instant: str) -> str:
    return f"{instant[:10]} {instant[11:16]} UTC"
