"""Pydantic's complaints as sentences that name the key and the remedy."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from service.errors import InputError
from service.settings.conditions import Condition
from service.settings.monitor import Monitor
from service.settings.schema import Settings
from service.sources.providers import SdmxSettings, SqlSettings
from service.spelling import did_you_mean

Table = TypeVar("Table", bound=BaseModel)

# Under these keys the user names the tables.
_NAMED_TABLES: dict[str, type[BaseModel]] = {
    "sql": SqlSettings,
    "sdmx": SdmxSettings,
    "conditions": Condition,
}
_REMEDIES = {
    "missing": "is missing: add it",
    "string_type": "must be text in quotes",
    "string_pattern_mismatch": "must be letters, digits and punctuation, without spaces",
    "int_type": "must be a whole number, without quotes",
    "float_type": "must be a number, without quotes",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "tuple_type": "must be a list, as in [1, 2]",
    "dict_type": "must be a table, as in { key = value }",
    "model_type": "must be a table, as in { key = value }",
}


def validate(table: type[Table], values: Mapping[str, Any], where: str) -> Table:
    """Build `table`, or raise one error with a line for each key that is wrong."""
    try:
        return table.model_validate(values)
    except ValidationError as error:
        by_key: dict[str, list[ErrorDetails]] = {}
        for details in error.errors():
            by_key.setdefault(_key(table, details), []).append(details)
        lines = (f"{where}: {_sentence(table, key, found)}" for key, found in by_key.items())
        raise InputError("\n".join(lines)) from None


def _keys(table: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Every key of a table and the tables in it, with dots between the levels."""
    for name, field in table.model_fields.items():
        key = prefix + (field.alias or name)
        yield key
        if isinstance(field.default, BaseModel):
            yield from _keys(type(field.default), f"{key}.")


def _key(table: type[BaseModel], details: ErrorDetails) -> str:
    """The location, less the positions and type names that pydantic appends."""
    parts = [str(part) for part in details["loc"]]
    if parts[:1] and parts[0] in _NAMED_TABLES:
        return ".".join(parts[:3])
    if details["type"] != "extra_forbidden" and parts[:1] != ["inputs"]:
        known = set(_keys(table))
        while parts and ".".join(parts) not in known:
            parts.pop()
    return ".".join(parts)


def _sentence(table: type[BaseModel], key: str, found: list[ErrorDetails]) -> str:
    # A key that takes a number or a list fails both ways: keep the complaint about what was given.
    details = min(found, key=lambda details: (details["type"].endswith("_type"), details["type"]))
    kind, message = details["type"], details["msg"]
    if kind == "extra_forbidden":
        return f"unknown key {key!r}.{_nearest(table, key)}"
    if kind == "value_error":
        message = message.removeprefix("Value error, ")
        return f"{key}{' ' if message.startswith('must') else ': '}{message}" if key else message
    if kind in ("literal_error", "enum"):
        choices = details["ctx"]["expected"]
        hint = did_you_mean(str(details["input"]), re.findall(r"'(.*?)'", choices))
        return f"{key} must be {choices}.{hint}"
    if len(found) > 1 and kind in ("missing", "too_long"):
        return f"{key} must be one number (fixed) or a pair of numbers (learned)"
    if kind in _REMEDIES:
        return f"{key} {_REMEDIES[kind]}"
    return re.sub(r"^\w+ should", f"{key} must", message).replace(" after validation", "")


def _nearest(table: type[BaseModel], key: str) -> str:
    """Point to the key that was misspelt, or written at the wrong level."""

    parent, _, word = key.rpartition(".")
    named = _NAMED_TABLES.get(parent.partition(".")[0])
    keys = _keys(named, f"{parent}.") if named else _keys(table)
    known = {candidate: candidate.rpartition(".") for candidate in keys}
    siblings = [name for above, _, name in known.values() if above == parent]
    if elsewhere := [candidate for candidate, (_, _, name) in known.items() if name == word]:
        return f" Did you mean {' or '.join(map(repr, elsewhere))}?"
    if table is Monitor and word in Settings.model_fields:
        return " It belongs at the top of the file, above the first table."
    if table is Monitor and not parent:
        siblings.append("each")
    if table is Settings and word in (*Monitor.model_fields, "each"):
        return " It belongs under a [[monitor]] line."
    return did_you_mean(word, siblings) or f" The keys are {', '.join(siblings)}."
