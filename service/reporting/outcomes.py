"""How each shift turned out, and the track record that they add up to."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from sampler.results import Outlook
from service.reporting.wording import change_of, counted, measure, percent

Row = Mapping[str, Any]
TrackRecord = dict[str, dict[str, Any]]

ORIGINS = {"live": "Raised live", "history": "Found in history"}
FATES = ("held", "passed", "open", "retracted")


def follow_up_of(row: Row | None) -> dict[str, Any]:
    """A row of `regime_outcomes` as the fields that a shift has in JSON. Without one, all null."""
    row = row or {}
    outlook = {field.name: row[field.name] for field in fields(Outlook)} if row else None
    return {"outlook": outlook} | {name: row.get(name) for name in ("came", "outcome", "fading")}


def fate(shift: Row) -> str | None:
    """In one word: one of `FATES`, or `fading`. A shift of release 0.1 has no outcome."""
    if shift.get("retracted"):
        return "retracted"
    return "fading" if shift.get("fading") else shift.get("outcome")


def in_brief(shift: Row) -> str:
    """As in "level up: held"."""
    return f"{change_of(shift['outlook'])}: {_spelled_out(fate(shift))}"


def _spelled_out(word: str | None) -> str | None:
    """On its own, "passed" would read as a test passed."""
    return "passed without lasting" if word == "passed" else word


def describe_outcome(shift: Row) -> str:
    """What has come of a shift, as a sentence to follow its summary. Empty for other events."""
    if (word := fate(shift)) is None:
        return ""
    if word == "retracted":
        return "Retracted: revised data no longer support it."
    outlook = shift["outlook"]
    what = "values" if outlook["measure"] == "level" else "swings"
    came, was = (
        measure(x, outlook["expected"] - outlook["was"]) for x in (shift["came"], outlook["was"])
    )
    return {
        "open": "Open: it is too early to judge.",
        "fading": f"Fading: so far the {what} have not borne it out.",
        "held": f"Held: the {what} went on to average {came}.",
        "passed": f"Passed without lasting: the {what} went on to average {came}, "
        f"nearer the old {was}.",
    }[word]


def with_outcome(event: Row) -> str:
    return f"{event['summary']} {describe_outcome(event)}".rstrip()


def track_record(shifts: Iterable[Row]) -> TrackRecord:
    """For each of `ORIGINS`, the shifts of each fate, and the mean `chance` of those judged.

    A row may stand for a `count` of shifts, with their mean chance.
    """
    record: TrackRecord = {origin: dict.fromkeys(FATES, 0) for origin in ORIGINS}
    stated = dict.fromkeys(ORIGINS, 0.0)
    for shift in shifts:
        origin, count = "live" if shift.get("live") else "history", shift.get("count", 1)
        word = "retracted" if shift.get("retracted") else shift["outcome"]
        record[origin][word] += count
        if word in ("held", "passed"):
            stated[origin] += count * shift["chance"]
    for origin, tally in record.items():
        judged = tally["held"] + tally["passed"]
        tally["chance"] = stated[origin] / judged if judged else None
    return record


def describe_record(record: TrackRecord) -> list[str]:
    """A sentence for each origin, or none before the first shift."""
    sentences = []
    for origin, tally in record.items():
        total = sum(tally[word] for word in FATES)
        fates = ", ".join(f"{tally[word]:,} {_spelled_out(word)}" for word in FATES if tally[word])
        words = f"{counted(total, 'shift')} ({fates})" if total else "none"
        if judged := tally["held"] + tally["passed"]:
            words += (
                f"; {tally['held'] / judged:.0%} of those judged held, "
                f"against a stated chance of {percent(tally['chance'])}"
            )
        sentences.append(f"{ORIGINS[origin]}: {words}.")
    return sentences if any(tally[word] for tally in record.values() for word in FATES) else []
