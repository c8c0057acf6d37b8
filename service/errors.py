"""Errors that a user can act on. Each is shown as one message, without a traceback."""


class RegimonError(Exception):
    """The work failed."""

    exit_code = 1


class InputError(RegimonError):
    """Bad usage, settings or data. The message names the file, key or row, and the remedy."""

    exit_code = 2


class SourceError(RegimonError):
    """A source cannot be read just now. A later attempt may succeed."""
