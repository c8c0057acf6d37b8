"""Files on the web, downloaded again only when the server says that they have changed."""

import time
from contextlib import suppress
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime

from service.errors import SourceError
from service.secrets import safe_url
from service.sources.documents import Token, take_release
from service.sources.options import ReadOptions
from service.sources.release import Release
from service.sources.sharing import Shared
from service.sources.transport import Reply, TransientError, Transport

_ATTEMPTS = 3


@dataclass
class _Document:
    shared: Shared[bytes] = field(default_factory=Shared)
    content: bytes = b""
    conditions: dict[str, str] = field(default_factory=dict)
    changed: float = 0.0


class UrlSource:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._documents: dict[str, _Document] = {}

    def fetch(
        self, url: str, column: str | None, options: ReadOptions, known: Token, asker: str | None
    ) -> Release | None:
        content = self.download(url, options, asker)
        age = time.monotonic() - self._documents[url].changed
        return take_release(content, column, options, known, age)

    def download(self, url: str, options: ReadOptions, asker: str | None = None) -> bytes:
        document = self._documents.setdefault(url, _Document())

        def attempt() -> bytes:
            reply = self._transport.get(url, options.timeout, document.conditions)
            if reply.status != 304 or not document.conditions:
                _check(reply)
                if reply.body != document.content:
                    document.content, document.changed = reply.body, time.monotonic()
                document.conditions = _conditions(reply)
            return document.content

        return document.shared.get(
            asker, lambda: self._transport.retry(attempt, safe_url(url), _ATTEMPTS, options.timeout)
        )


def _check(reply: Reply) -> None:
    reply.raise_if_busy("the server")
    if reply.status != 200:
        hint = "user name, password or token" if reply.status in (401, 403) else "address"
        raise SourceError(f"the server answered {reply.status}. Check the {hint}.")
    if not reply.body:
        raise TransientError("the server sent an empty reply.")


def _conditions(reply: Reply) -> dict[str, str]:
    """The headers that ask for the document only if it has changed since this reply."""
    if "Content-Length" not in reply.headers and "Transfer-Encoding" not in reply.headers:
        return {}  # Nothing shows that this reply was whole.
    tag, modified = reply.headers["ETag"], reply.headers["Last-Modified"]
    if not modified:
        return {"If-None-Match": tag} if tag else {}
    # Both headers usually come from the file's time in whole seconds, and would hide a second
    # change within the same second.
    with suppress(TypeError, ValueError):
        age = parsedate_to_datetime(reply.headers["Date"]) - parsedate_to_datetime(modified)
        if age.total_seconds() >= 2:
            return {"If-None-Match": tag} if tag else {"If-Modified-Since": modified}
    return {}
