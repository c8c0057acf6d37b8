"""Conditions in words: what each asks, how it stands, and how its probabilities have fared."""

from collections.abc import Mapping, Sequence
from typing import Any

from sampler.settings.statements import Comparison, Statement
from service.reporting.wording import PERIOD_NOUNS, counted, percent

Row = Mapping[str, Any]

KINDS = {True: "condition_met", False: "condition_cleared"}
SCORE = ("answered", "yes", "stated", "brier")
_SIDES = {"<": "below", "<=": "at most", ">": "above", ">=": "at least"}


def meaning(statement: Statement, frequency: str, regressors: Sequence[str]) -> str:
    """As in "the next 12 months average above 3"."""
    noun = PERIOD_NOUNS[frequency]
    return " and ".join(_comparison(each, noun, regressors) for each in statement.comparisons)


def _comparison(each: Comparison, noun: str, regressors: Sequence[str]) -> str:
    side = f"{_SIDES[each.operator]} {str(each).rpartition(' ')[2]}"
    if each.quantity.startswith("slope_"):
        return f"the slope on {regressors[int(each.quantity.removeprefix('slope_')) - 1]} is {side}"
    if not each.periods:
        return f"the regime's {each.quantity} is {side}"
    if each.periods == 1:
        return f"the next {noun} is {side}"
    span = f"the next {counted(each.periods, noun)}"
    if each.quantity == "average":
        return f"{span} average {side}"
    every = (each.quantity == "minimum") == each.operator.startswith(">")
    return f"each of {span} is {side}" if every else f"one or more of {span} is {side}"


def summarise_crossing(name: str, words: str, met: bool, probability: float, period: str) -> str:
    """The summary of an event. `words` are the condition's `meaning`."""
    return (
        f'Condition "{name}" {"is met" if met else "has cleared"}: as of {period}, the probability '
        f"that {words} is {'up' if met else 'down'} to {percent(probability)}."
    )


def standing_of(row: Row, since: str | None) -> dict[str, Any]:
    """A row of `regime_condition_status` as JSON has it."""
    kept = ("condition", "statement", "meaning", "probability", "met", "met_at", "cleared_at")
    return {name: row[name] for name in kept} | {
        "since": since,
        "track_record": {name: row[name] for name in SCORE} if row["answered"] else None,
    }


def describe_standing(standing: Row) -> str:
    """Between the thresholds, the state alone would seem to contradict the probability."""
    probability, met = standing["probability"], standing["met"]
    words = f"The probability that {standing['meaning']} is {percent(probability)}."
    undecided = standing["cleared_at"] < probability < standing["met_at"]
    if met:
        until = f", until that falls to {standing['cleared_at']:.0%}" if undecided else ""
        return f"{words} Met since {standing['since']}{until}."
    until = f": that takes {standing['met_at']:.0%}" if undecided else ""
    return f"{words} Not met{until}."


def describe_score(record: Row | None) -> str:
    """Empty until an answer has arrived."""
    if not record:
        return ""
    yes = record["yes"]
    return (
        f"Of {counted(record['answered'], 'answer')} so far, {yes:.0%} were yes, against a mean "
        f"probability of {record['stated']:.0%}. Brier score {record['brier']:.3f}, where always "
        f"saying {yes:.0%} scores {yes * (1 - yes):.3f} and lower is better."
    )


def describe_condition(standing: Row) -> str:
    sentences = describe_standing(standing), describe_score(standing["track_record"])
    return f'"{standing["condition"]}": {" ".join(sentences)}'.rstrip()


def describe_parts(shares: Mapping[str, float | None], period: str) -> str:
    """What each part of a composite contributed to one period."""
    known = ", ".join(f"{part} {share:+.2f}" for part, share in shares.items() if share is not None)
    absent = ", ".join(part for part, share in shares.items() if share is None)
    lead = f"Parts of the composite in {period}, in units of their usual spreads"
    words = f"{lead}: {known or 'too few'}."
    return f"{words} No value yet for {absent}." if absent else words
