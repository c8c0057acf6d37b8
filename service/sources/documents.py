"""What files and URLs have in common: telling a new release from an old or half-written one."""

import hashlib
from dataclasses import dataclass, replace

from service.errors import SourceError
from service.sources.options import ReadOptions
from service.sources.release import Release
from service.sources.tables import Ending, cut_would_matter, judge_ending, read_series

HOLD_SECONDS = 60
CUT_ROW = (
    "its last row looks cut short, and has no line break after it. If the file is complete, end "
    "it with a line break."
)


@dataclass(frozen=True)
class Token:
    """Identifies a reading of a document, and keeps enough of its shape to notice a cut."""

    digest: str = ""
    lines: int = 0
    is_closed: bool = False

    def __str__(self) -> str:
        return f"{self.digest}:{self.lines}:{self.is_closed:d}"

    @classmethod
    def parse(cls, text: str | None) -> "Token":
        try:
            digest, lines, is_closed = (text or "").split(":")
            return cls(digest, int(lines), is_closed == "1")
        except ValueError:
            return cls()


def content_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def reading_digest(content: str, column: str | None, options: ReadOptions) -> str:
    """Changes with the content's digest, and with the way that it is read."""
    choices = options.model_dump_json(exclude_defaults=True, exclude={"timeout"})
    return content_digest(f"{content}\n{column!r}\n{choices}".encode())[:32]


def take_release(
    content: bytes, column: str | None, options: ReadOptions, known: Token, age: float
) -> Release | None:
    """The release in a document that has not changed for `age` seconds; None if it is `known`."""
    digest = reading_digest(content_digest(content), column, options)
    if digest == known.digest:
        return None
    ending, lines = judge_ending(content, options), content.count(b"\n")
    # A writer that used to end its last line, and now has not, has probably not finished.
    has_shrunk = lines + 1 < known.lines
    is_unusual = known.is_closed and (age < HOLD_SECONDS or has_shrunk)
    looks_cut = ending is Ending.SHORT_NUMBER or (ending is Ending.DOUBTFUL and is_unusual)
    if ending is Ending.CUT or (
        looks_cut and (has_shrunk or cut_would_matter(content, column, options))
    ):
        raise SourceError(CUT_ROW)
    release = read_series(content, column, options)
    token = Token(digest, lines, ending is Ending.CLOSED)
    return replace(release, token=str(token))
