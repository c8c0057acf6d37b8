"""Sets up the demo's folder, and adds the last months to its data file one at a time."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

from service.errors import InputError
from service.settings import Settings, load_settings
from service.settings.database import sqlite_url
from storage import StorageError, Writer, opened, overviews, reading

CREDIT = "Data: US consumer prices from the U.S. Bureau of Labor Statistics."
LIVE_MONTHS = 24
SECONDS_APART = 3.0

_DATA, _SETTINGS, _DATABASE = "us-cpi.csv", "regimon.toml", "regimon.db"

log = logging.getLogger(__name__)


def prepare(folder: Path, *, live: bool) -> Settings:
    """Write the folder, with the last months held back if `live`, and return its settings.

    A live demo carries on from an interrupted one. After a finished one it starts afresh, unless
    the user has edited the settings and so may care about the results.
    """
    rows, original = _bundled(_DATA).splitlines(), _bundled(_SETTINGS)
    database = sqlite_url(folder / _DATABASE)
    try:
        folder.mkdir(exist_ok=True)
        if not (folder / _SETTINGS).exists():
            (folder / _SETTINGS).write_bytes(original)
        _refuse_if_running(database)
        released = _released(folder)
        if live and released >= len(rows) and (folder / _SETTINGS).read_bytes() == original:
            released = 0
            for suffix in ("-wal", "-shm", ""):
                (folder / f"{_DATABASE}{suffix}").unlink(missing_ok=True)
        _publish(folder, rows[: max(released, len(rows) - LIVE_MONTHS)] if live else rows)
    except OSError as error:
        raise InputError(
            f"Cannot set up {folder}: {error.strerror}. Run the demo in another folder."
        ) from None
    # REGIMON_DATABASE may name a database in real use, which the demo must leave alone.
    return load_settings(folder / _SETTINGS).model_copy(update={"database": database})


@contextmanager
def live_releases(settings: Settings) -> Iterator[None]:
    """While this is open, and once history has loaded, a month is released every few seconds."""
    stop = threading.Event()
    thread = threading.Thread(target=_release, args=(settings, stop), name="demo", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _release(settings: Settings, stop: threading.Event) -> None:
    while not _history_loaded(settings):
        if stop.wait(1):
            return
    rows = _bundled(_DATA).splitlines()
    for count in range(_released(settings.folder) + 1, len(rows) + 1):
        if stop.wait(SECONDS_APART):
            return
        try:
            _publish(settings.folder, rows[:count])
        except OSError as error:
            log.error("the demo cannot release more months: %s", error, extra={"action": "demo"})
            return
        month, *prices = rows[count - 1].decode().split(",")
        news = "released" if any(prices) else "was never published"
        log.info("%s %s", month[:7], news, extra={"action": "demo"})
    log.info("that was the last release; the page stays up", extra={"action": "demo"})


def _history_loaded(settings: Settings) -> bool:
    try:
        with opened(settings.database) as engine, reading(engine) as connection:
            states = [overview.state for overview in overviews(connection)]
    except StorageError:  # The daemon is still creating the tables.
        return False
    return bool(states) and "new" not in states


def _refuse_if_running(database: str) -> None:
    """Taking the writer's lock fails while another demo holds it."""
    with opened(database) as engine, Writer(engine):
        pass


def _bundled(name: str) -> bytes:
    return files("service.demo").joinpath(name).read_bytes()


def _released(folder: Path) -> int:
    path = folder / _DATA
    return len(path.read_bytes().splitlines()) if path.exists() else 0


def _publish(folder: Path, rows: list[bytes]) -> None:
    """By renaming, so that the daemon never sees half a file."""
    draft = folder / f"{_DATA}.draft"
    draft.write_bytes(b"\n".join(rows) + b"\n")
    draft.replace(folder / _DATA)
