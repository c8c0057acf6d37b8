"""Local files, read only while nobody is writing them."""

import os
import signal
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from service.errors import InputError, SourceError
from service.sources.documents import (
    HOLD_SECONDS,
    Token,
    content_digest,
    reading_digest,
    take_release,
)
from service.sources.limits import MAX_BYTES, check_limit
from service.sources.options import ReadOptions
from service.sources.release import Release

_PATIENCE_SECONDS = 1.0
_QUIET_SECONDS = 0.25
_COARSEST_CLOCK_SECONDS = 2.0

Signature = tuple[int, ...]


class FileSource:
    def __init__(self) -> None:
        self._digests: dict[Path, tuple[Signature, str]] = {}

    def fetch(
        self, path: Path, column: str | None, options: ReadOptions, known: Token
    ) -> Release | None:
        signature, digest = self._digests.get(path, ((), ""))
        with suppress(OSError):
            is_untouched = signature == _signature(path.stat())
            if is_untouched and reading_digest(digest, column, options) == known.digest:
                return None
        content, status = read_settled(path)
        # A write within the same tick of the file system's clock would leave the same signature.
        if _age(status) > _COARSEST_CLOCK_SECONDS:
            self._digests[path] = _signature(status), content_digest(content)
        return take_release(content, column, options, known, _age(status))


def read_bytes(path: Path) -> bytes:
    """The content of a file or a pipe."""
    with _open(path) as stream:
        return _read(stream)


def read_settled(path: Path) -> tuple[bytes, os.stat_result]:
    with suppress(OSError):
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode) and not stat.S_ISDIR(mode):
            raise InputError("it is not a regular file, so it cannot be watched.")
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with _open(path) as stream:
            before = os.fstat(stream.fileno())
            if not _is_being_written(stream, _age(before)):
                content = _read(stream)
                if _signature(os.fstat(stream.fileno())) == _signature(before):
                    return content, before
        time.sleep(0.05)
    raise SourceError("it is still being written.")


def _open(path: Path) -> BinaryIO:
    try:
        return path.open("rb")
    except FileNotFoundError:
        raise InputError(f"there is no such file (looked for {path.absolute()}).") from None
    except IsADirectoryError:
        raise InputError("it is a folder, not a file.") from None
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror}).") from None


def _read(stream: BinaryIO) -> bytes:
    try:
        size = os.fstat(stream.fileno()).st_size
        check_limit(size, MAX_BYTES, "bytes")
        content = stream.read(size + 1 if size else MAX_BYTES + 1)
    except OSError as error:
        raise SourceError(f"it cannot be read ({error.strerror}).") from None
    check_limit(len(content), MAX_BYTES, "bytes")
    return content


def _is_being_written(stream: BinaryIO, age: float) -> bool:
    if age >= HOLD_SECONDS:
        return False
    if sys.platform == "linux":
        import fcntl

        # Linux grants the file's owner a read lease only while no one has it open for writing.
        # A writer who comes just then sends a signal, so choose one that is ignored.
        try:
            fcntl.fcntl(stream, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(stream, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(stream, fcntl.F_SETLEASE, fcntl.F_UNLCK)
            return False
        except BlockingIOError:
            return True
        except OSError:
            pass
    return age < _QUIET_SECONDS


def _age(status: os.stat_result) -> float:
    return abs(time.time() - status.st_ctime)


def _signature(status: os.stat_result) -> Signature:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
