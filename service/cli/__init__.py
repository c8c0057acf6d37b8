"""The `regimon` command.

Every command's module is imported to build the help, so each imports the heavy libraries inside
its function. A command fails by raising `RegimonError`, which becomes one message and an exit code.
"""

import os
import sys

from sampler.errors import SamplerError
from service.errors import InputError, RegimonError

__all__ = ["main"]

INTERRUPTED = 130
PIPE_CLOSED = 141


def main() -> None:
    try:
        _run()
    except (RegimonError, SamplerError, OSError, MemoryError) as error:
        sys.exit(_report(error))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _run() -> None:
    from service.cli.app import build_app

    for stream in (sys.stdout, sys.stderr):
        # A title in any script must not fail on a terminal that knows only ASCII.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="regimon")
    finally:
        sys.stdout.flush()


def _report(error: Exception) -> int:
    """Print the error, and return the exit code."""
    from service.cli.output import note

    if isinstance(error, OSError):
        # Python flushes stdout once more as it exits, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if isinstance(error, BrokenPipeError):
        return PIPE_CLOSED
    if isinstance(error, MemoryError):
        note("Error: out of memory. Use fewer particles, or a shorter series.")
    else:
        note(f"Error: {error}")
    if isinstance(error, SamplerError):
        return InputError.exit_code
    return error.exit_code if isinstance(error, RegimonError) else RegimonError.exit_code
