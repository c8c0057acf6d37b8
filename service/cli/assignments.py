"""Repeated KEY=VALUE options, such as --set, as a table."""

import tomllib
from collections.abc import Iterable, Mapping
from datetime import date, time
from typing import Any

from service.errors import InputError


def parse_assignments(option: str, assignments: Iterable[str]) -> dict[str, Any]:
    """Values are TOML, or else bare words. Dots in a key lead into tables. The last one wins."""
    table: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip() or not text:
            raise InputError(f"{option} takes KEY=VALUE, but was given {assignment!r}.")
        value = _value(option, text)
        for part in reversed(key.split(".", maxsplit=5)):
            value = {part.strip(): value}
        table = merged(table, value)
    return table


def parse_conditions(assignments: Iterable[str]) -> dict[str, Any]:
    """A value is a statement, or a table that also has its thresholds."""
    conditions: dict[str, Any] = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (name and equals) or name.endswith(("<", ">")):
            raise InputError(
                f"--condition {assignment!r} has no name: write NAME=STATEMENT, as in "
                "'hot=average(12) > 3'."
            )
        if name in conditions:
            raise InputError(f"--condition {name} is given twice: rename one.")
        conditions[name] = _value("--condition", text) if text.startswith(("{", '"')) else text
    return conditions


def merged(beneath: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """`above` laid over `beneath`, table by table."""
    result = dict(beneath)
    for key, value in above.items():
        both_tables = isinstance(value, dict) and isinstance(result.get(key), dict)
        result[key] = merged(result[key], value) if both_tables else value
    return result


def _value(option: str, text: str) -> Any:
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if text.lstrip().startswith(("[", "{")):
            raise InputError(
                f"{option}: {text[:100]!r} is not a TOML list or table. "
                "Write it like [10, 1], and quote it for the shell."
            ) from None
        return text.strip() or text
    return text if isinstance(value, date | time) else value
