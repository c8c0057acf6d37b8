"""Follows a message's advice as a user would: by pasting it."""

import re
import shlex
import tomllib

from service.cli.assignments import parse_assignments
from service.errors import InputError
from service.sources import ReadOptions
from service.sources.tables import read_series

_ADVICE = re.compile(r"""(read = \{ .*? \}) \(or (--read (?:'[^']*'|"'"|[^\s')])+)\)""")


def advised(message):
    """The options in the message's one remedy, which must be the same in both its forms."""
    found = _ADVICE.findall(message)
    if not found:
        return None
    ((in_settings, in_shell),) = found
    options = tomllib.loads(in_settings)["read"]
    pasted = parse_assignments("--read", shlex.split(in_shell)[1:])
    assert ReadOptions(**pasted) == ReadOptions(**options)
    return options


def read_as_advised(content, column=None):
    """The series, at once or after following one message."""
    try:
        return read_series(content, column, ReadOptions())
    except InputError as error:
        if not (options := advised(str(error))):
            raise
        return read_series(content, column, ReadOptions(**options))
