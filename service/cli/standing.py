"""The status as it is printed: a table of all monitors, then a few sentences on each."""

from collections.abc import Iterator

from service.cli.output import print_table, say
from service.reporting.backlogs import describe_backlogs
from service.reporting.status import Status
from service.reporting.wording import counted, measure, number, percent, settled_level
from storage.outbox import Backlog

# Past this many monitors, only those that need attention get their sentences.
_MOST_IN_FULL = 12
_LIKELY = 0.5
_LEGEND = (
    "Level is where the series settles in this regime. Volatility is the typical size of a "
    "period's surprise. Persistence is how much of it carries on, from 0 (none) to 1 (all). "
    "Shift is the probability that the regime has changed lately, apart from shifts already raised."
)


def print_standing(statuses: list[Status], backlogs: list[Backlog]) -> None:
    if not statuses:
        return
    print_table(
        ("Monitor", "State", "Period", "Value", "Level", "Volatility", "Shift"),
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
        if not many or _state(status) != "ok":
            say()
            say(": ".join(filter(None, (status["monitor"], status["title"]))))
            for sentence in (*_health(status), *_results(status)):
                say(sentence, indent=2)
    if any(status["period"] for status in statuses):
        say()
        say(_LEGEND + (" For more on one monitor, add --monitor NAME." if many else ""))


def _state(status: Status) -> str:
    if status["state"] != "ok":
        return {"new": "loading"}.get(status["state"]) or str(status["state"])
    if status["warmup"]:
        return "warming up"
    if (status["p_shift"] or 0) >= _LIKELY:
        return "shift likely"
    if status["overdue"]:
        return "overdue"
    return "see warning" if status["concerns"] else "ok"


def _row(status: Status) -> list[str]:
    if not status["period"]:
        return [status["monitor"], _state(status), *[""] * 5]
    spread, level = status["volatility"], settled_level(status["level"], status["persistence"])
    return [
        *(status["monitor"], _state(status), status["period"]),
        *(measure(status["value"], spread), measure(level, spread), number(spread)),
        percent(status["p_shift"]),
    ]


def _health(status: Status) -> Iterator[str]:
    if status["state"] == "failing":
        yield f"Failing ({counted(status['failures'], 'attempt')} in a row): {status['message']}"
        if status["period"] and status["last_success_at"]:
            yield f"What follows dates from {_minute(status['last_success_at'])}."
    elif _state(status) == "warming up":
        yield f"Warming up: {status['message'] or 'it raises no events until more data arrive.'}"
    elif status["state"] == "new":
        yield "Its history has not been loaded yet."
    if status["overdue"]:
        yield (
            f"A release is overdue: the last arrived on {status['last_release_at'][:10]}, and the "
            f"data end in {status['period']}."
        )
    for concern in status["concerns"]:
        yield f"Warning: {concern['message']}"


def _results(status: Status) -> Iterator[str]:
    if not status["period"]:
        return
    spread = status["volatility"]
    yield f"Regime in {status['period']}: {status['description']}."
    for position, name in enumerate(status["regressors"], 1):
        yield f"Slope on {name}: {number(status[f'slope_{position}'])}."
    if forecast := status["forecast"]:
        middle, low, high = (measure(forecast[name], spread) for name in ("q50", "q05", "q95"))
        yield f"Forecast for {forecast['period']}: {middle} (90% range {low} to {high})."
    if nowcast := status["nowcast"]:
        yield (
            f"An early reading of {measure(nowcast['signal'], spread)} for {nowcast['period']} "
            f"puts the probability of a shift at {percent(nowcast['p_shift'])}."
        )
    # The last shift always matters; other events only if they came after it.
    kinds = [event["kind"] for event in status["events"]]
    for event in status["events"][kinds.index("shift") if "shift" in kinds else 0 :]:
        yield f"Last {event['kind']}, raised in {event['period']}. {event['summary']}"
    if status["last_success_at"] and status["state"] != "failing":
        due = status["next_release_at"]
        yield f"Checked {_minute(status['last_success_at'])}." + (
            f" Next release expected {due[:10]}." if due else ""
        )


def _minute(instant: str) -> str:
    return f"{instant[:10]} {instant[11:16]} UTC"
