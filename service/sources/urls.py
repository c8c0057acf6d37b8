"""Files on the web, downloaded again only when the server says that they have changed."""

import codecs
import time
from contextlib import suppress
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime

from service.errors import SourceError
from service.secrets import safe_url
from service.sources.documents import Token, take_release
from service.sources.gate import Gate, Limits
from service.sources.ledger import Ledger
from service.sources.options import ReadOptions
from service.sources.providers import BlsSettings, is_at
from service.sources.release import Release
from service.sources.sharing import Shared
from service.sources.transport import Reply, TransientError, Transport

_ATTEMPTS = 3
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
ADVICE = {
    401: "Check the user name, password or token.",
    403: "It may want to know who is asking: under [http], set "
    'user_agent = "regimon (you@example.org)". Otherwise check the password or token.',
}


@dataclass
class _Document:
    gate: Gate
    shared: Shared[tuple[bytes, str | None]] = field(default_factory=Shared)
    content: bytes = b""
    charset: str | None = None
    conditions: dict[str, str] = field(default_factory=dict)
    changed: float = 0.0


class UrlSource:
    def __init__(self, transport: Transport, notes: Ledger, bls: BlsSettings) -> None:
        self._transport, self._notes, self._bls = transport, notes, bls
        self._documents: dict[str, _Document] = {}

    def fetch(
        self, url: str, column: str | None, options: ReadOptions, known: Token, asker: str | None
    ) -> Release | None:
        content = self.download(url, options, asker)
        age = time.monotonic() - self._documents[url].changed
        return take_release(content, column, options, known, age)

    def download(self, url: str, options: ReadOptions, asker: str | None = None) -> bytes:
        gate = Gate(self._notes, self._transport, "the server", url, Limits())
        document = self._documents.setdefault(url, _Document(gate))
        agent = self._transport.settings.user_agent
        headers = {"User-Agent": self._bls.user_agent(agent) if is_at(url, "bls.gov") else agent}

        def attempt() -> tuple[bytes, str | None]:
            reply = document.gate.send(
                lambda: self._transport.request(url, options.timeout, headers | document.conditions)
            )
            if reply.status != 304 or not document.conditions:
                _check(reply)
                if reply.body != document.content:
                    document.content, document.changed = reply.body, time.monotonic()
                document.charset = reply.headers.get_content_charset()
                document.conditions = _conditions(reply)
            return document.content, document.charset

        content, charset = document.shared.get(
            asker, lambda: self._transport.retry(attempt, safe_url(url), _ATTEMPTS, options.timeout)
        )
        return content if options.encoding else as_declared(content, charset)


def as_declared(content: bytes, charset: str | None) -> bytes:
    """Text in UTF-8, if the reply names another encoding that the bytes do not contradict.

    Servers often put one label on all files, so a byte-order mark or valid UTF-8 counts for more.
    """
    if not charset or content.startswith(_MARKS):
        return content
    with suppress(LookupError, ValueError):
        name = codecs.lookup(charset).name
        if name.startswith(("utf-16-", "utf-32-")):
            return content.decode(name).encode() if b"\0" in content[:1000] else content
        is_utf8 = content.decode(errors="ignore").encode() == content
        if name.startswith("utf") or b"\0" in content[:1000] or (is_utf8 and "2022" not in name):
            return content
        # As in browsers, Latin-1 stands for its Windows superset.
        return content.decode("cp1252" if name == "iso8859-1" else name).encode()
    return content


def _check(reply: Reply) -> None:
    if reply.status != 200:
        advice = ADVICE.get(reply.status, "Check the address.")
        raise SourceError(f"the server answered {reply.status}. {advice}")
    if not reply.body:
        raise TransientError("the server sent an empty reply.")


def _conditions(reply: Reply) -> dict[str, str]:
    """The headers that ask for the document only if it has changed since this reply."""
    if not reply.is_framed:
        return {}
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
