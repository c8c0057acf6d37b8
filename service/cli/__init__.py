"""The `regimon` command.

Every command's module is imported to build the help, so each imports the heavy libraries inside
its function. A command fails by raising `RegimonError`, which becomes one message and an exit code.
"""

import gc
import os
import signal
import sys

from sampler.errors import SamplerError
from service.errors import InputError, RegimonError

__all__ = ["main"]

INTERRUPTED = 130


def main() -> None:
    try:
        _run()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        sys.exit(_report(error))


def _run() -> None:
    if sys.argv[1:2] == ["run"] and "--once" not in sys.argv:
        _expect_signals()
    # At the usual threshold, the collector runs hundreds of times during the imports.
    gc.set_threshold(50_000)
    # Our matrices are tiny, and a pool of BLAS threads would only spin beside the sampler's.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from service.cli.app import build_app

    for stream in (sys.stdout, sys.stderr):
        # A title in any script must not fail on a terminal that knows only ASCII.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="regimon")
    finally:
        sys.stdout.flush()
        # Collecting the libraries' objects on the way out would be a tenth of a quick command.
        gc.freeze()


def _expect_signals() -> None:
    """Until the daemon has been imported there is nothing to tidy up, and nothing to reload."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)


def _report(error: Exception) -> int:
    """Print the error, and return the exit code."""
    import traceback

    from service.cli.output import note
    from storage import StorageError

    if isinstance(error, OSError):
        # Python flushes stdout once more as it exits, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    match error:
        case BrokenPipeError():
            return RegimonError.exit_code
        case RegimonError() | StorageError():
            note(f"Error: {error}")
            return error.exit_code
        case SamplerError():
            note(f"Error: {error}")
            return InputError.exit_code
        case OSError():
            note(f"Error: {error}")
        case MemoryError():
            note("Error: out of memory. Use fewer particles, or a shorter series.")
        case _:
            # Python's own report would not be scrubbed of secrets.
            note("".join(traceback.format_exception(error)) + "This is a bug in Regimon.")
    return RegimonError.exit_code
