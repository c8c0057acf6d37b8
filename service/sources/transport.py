"""HTTP requests with a deadline, a size limit and retries.

A socket's timeout starts afresh with every byte, so a server that drips could hold a thread for
ever. Here a timer shuts the socket down when the whole request has had its time.
"""

import base64
import gzip
import http.client
import io
import logging
import re
import socket
import threading
import urllib.request
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.message import Message
from email.utils import parsedate_to_datetime
from functools import cache
from ssl import SSLCertVerificationError, SSLContext, create_default_context
from typing import Any, TypeVar
from urllib.error import URLError
from urllib.parse import quote, unquote_to_bytes, urljoin, urlsplit, urlunsplit

import stamina

from service.errors import SourceError
from service.secrets import scrub
from service.sources.headers import HttpSettings, is_same_site, origin
from service.sources.limits import MAX_BYTES, check_limit

Result = TypeVar("Result")

LONGEST_RETRY_AFTER = 86_400
_MOST_REDIRECTS = 10
_REDIRECTS = (301, 302, 303, 307, 308)
_PROXY_LOGIN = (
    "the proxy answered 407: it wants a user name and password, or refuses those it was given. "
    "Put them in HTTPS_PROXY and HTTP_PROXY, as in http://user:password@proxy:8080."
)
_URL_CHARACTERS = "%/:=&?~+!$,;'@()*[]"
_log = logging.getLogger(__name__)

# stamina's own log line quotes the exception's repr; `Transport.retry` writes a scrubbed one.
stamina.instrumentation.set_on_retry_hooks(())


class TransientError(SourceError):
    """A failure that may be over in a moment."""


class OverloadError(TransientError):
    """The server did not answer in time, or asked for fewer requests."""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Message
    body: bytes

    @property
    def is_busy(self) -> bool:
        return self.status in (408, 423, 429) or self.status >= 500

    @property
    def is_framed(self) -> bool:
        """Whether we would have noticed if the body had been cut."""
        return "Content-Length" in self.headers or "Transfer-Encoding" in self.headers

    @property
    def retry_after(self) -> float | None:
        """In seconds. A date is measured by the server's own clock, which may not be ours."""
        text = self.headers.get("Retry-After", "").strip()
        if re.fullmatch(r"[0-9]+(\.[0-9]*)?", text):
            return min(float(text), LONGEST_RETRY_AFTER)
        if not (until := _http_date(text)):
            return None
        sent = _http_date(self.headers.get("Date", "")) or datetime.now(UTC)
        return min(max((until - sent).total_seconds(), 0), LONGEST_RETRY_AFTER)

    def raise_if_busy(self, who: str) -> None:
        if self.is_busy:
            phrase = http.client.responses.get(self.status, "error")
            kind = OverloadError if self.status == 429 else TransientError
            raise kind(f"{who} answered {self.status} ({phrase}).")


def _http_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC)


class _Line:
    """The sockets of one request, which another thread may cut."""

    def __init__(self) -> None:
        self.is_cut = False
        self._sockets: list[socket.socket] = []
        self._lock = threading.Lock()

    def connect(self, *arguments: Any) -> socket.socket:
        connection = socket.create_connection(*arguments)
        with self._lock:
            # TLS takes the socket over, so keep a second handle on it.
            self._sockets.append(connection.dup())
        if self.is_cut:
            self.cut()
        return connection

    def cut(self) -> None:
        with self._lock:
            self.is_cut = True
            for connection in self._sockets:
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        with self._lock:
            while self._sockets:
                self._sockets.pop().close()


class _Handler(urllib.request.AbstractHTTPHandler):
    def __init__(self, line: _Line) -> None:
        super().__init__()
        self._line = line

    def http_open(self, request: urllib.request.Request) -> http.client.HTTPResponse:
        def connection(host: str, **keywords: Any) -> http.client.HTTPConnection:
            made = (
                http.client.HTTPSConnection(host, context=_tls_context(), **keywords)
                if request.type == "https"
                else http.client.HTTPConnection(host, **keywords)
            )
            made._create_connection = self._line.connect  # type: ignore[attr-defined]
            return made

        return self.do_open(connection, request)

    https_open = http_open
    http_request = https_request = urllib.request.AbstractHTTPHandler.do_request_


@cache
def _tls_context() -> SSLContext:
    return create_default_context()


class Transport:
    """Makes requests until it is closed."""

    def __init__(self, settings: HttpSettings) -> None:
        self.settings = settings
        self._closed = threading.Event()
        self._lines: set[_Line] = set()

    @property
    def is_closed(self) -> bool:
        return self._closed.is_set()

    def close(self) -> None:
        """End the requests and pauses under way, and refuse new ones."""
        self._closed.set()
        for line in self._lines.copy():
            line.cut()

    def pause(self, seconds: float) -> None:
        if self._closed.wait(seconds):
            raise SourceError("the request was given up, because Regimon is stopping.")

    def retry(self, work: Callable[[], Result], what: str, attempts: int, timeout: float) -> Result:
        """Repeat `work` after transient errors, with growing pauses; after a timeout, only once."""
        failures: list[TransientError] = []

        def is_worth_retrying(error: BaseException) -> bool:
            if not isinstance(error, TransientError):
                return False
            failures.append(error)
            return not self._closed.is_set()

        attempts_left = stamina.retry_context(
            is_worth_retrying, attempts, 1.5 * timeout, wait_initial=0.25, wait_jitter=0.25
        )
        for attempt in attempts_left:
            if failures:
                _log.info(scrub(f"Retrying {what}: {failures[-1]}"), extra={"action": "retry"})
            with attempt:
                result = work()
        return result

    def request(
        self,
        url: str,
        timeout: float,
        headers: Mapping[str, str] | None = None,
        body: bytes | None = None,
    ) -> Reply:
        """The whole reply to a GET or, with a `body`, to a POST, whatever its status.

        No error holds the URL, nor is chained to one that does.
        """
        line = _Line()
        timer = threading.Timer(timeout, line.cut)
        timer.daemon = True
        self._lines.add(line)
        try:
            self.pause(0)
            timer.start()
            try:
                outcome: Reply | Exception = self._follow(line, url, timeout, headers or {}, body)
            except (OSError, http.client.HTTPException, ValueError) as error:
                outcome = error
            self.pause(0)
            if isinstance(outcome, Reply) and not line.is_cut:
                return outcome
        finally:
            timer.cancel()
            self._lines.discard(line)
            line.close()
        reason = outcome.reason if isinstance(outcome, URLError) else outcome
        host = urlsplit(url).netloc.rpartition("@")[2]
        if line.is_cut or isinstance(reason, TimeoutError):
            raise OverloadError(f"{host} did not answer in full within {timeout:g} s (timed out).")
        raise TransientError(_describe(reason, host))

    def _follow(
        self, line: _Line, url: str, timeout: float, headers: Mapping[str, str], body: bytes | None
    ) -> Reply:
        """Each address along the redirects gets the secrets that are meant for it, and no other."""
        first = url
        for _ in range(_MOST_REDIRECTS + 1):
            login = _login(url) or (_login(first) if is_same_site(first, url) else {})
            sent = {"User-Agent": self.settings.user_agent, **headers}
            sent |= self.settings.headers_for(url) | login
            reply = _exchange(line, _request(url, sent, body), timeout)
            if reply.status == 407:
                raise SourceError(_PROXY_LOGIN)
            if reply.status not in _REDIRECTS or not (location := reply.headers["Location"]):
                return reply
            url = urljoin(url, quote(location, _URL_CHARACTERS + "#", "latin-1"))
            if not origin(url):
                raise SourceError("the server redirects to an address that is not on the web.")
            if body is not None and not is_same_site(first, url):
                raise SourceError(
                    "the server redirects to another one, which is not sent the query. If the "
                    "service has moved, change its `url` in the settings."
                )
        raise SourceError(f"the server redirects more than {_MOST_REDIRECTS} times.")


def _exchange(line: _Line, request: urllib.request.Request, timeout: float) -> Reply:
    opener = urllib.request.OpenerDirector()
    for handler in (_Handler(line), urllib.request.ProxyHandler(), urllib.request.UnknownHandler()):
        opener.add_handler(handler)
    try:
        response = opener.open(request, timeout=timeout)
    except URLError as error:
        # For HTTPS, a proxy's refusal comes only as the text of an error.
        if not (found := re.match(r"Tunnel connection failed: (\d+)", str(error.reason))):
            raise
        if found[1] == "407":
            raise SourceError(_PROXY_LOGIN) from None
        raise TransientError(f"the proxy answered {found[1]}, and made no connection.") from None
    with response:
        if response.status >= 300:
            body = b""
            with suppress(http.client.IncompleteRead):
                body = _unpacked(response.read(100_000), response.headers)
            return Reply(response.status, response.headers, body)
        expected = response.length or 0
        check_limit(expected, MAX_BYTES, "bytes")
        body = response.read(MAX_BYTES + 1)
    check_limit(len(body), MAX_BYTES, "bytes")
    if len(body) < expected:
        raise http.client.IncompleteRead(b"")
    return Reply(response.status, response.headers, _unpacked(body, response.headers))


def _unpacked(body: bytes, headers: Message) -> bytes:
    if "gzip" not in headers.get("Content-Encoding", "").lower() or body[:2] != b"\x1f\x8b":
        return body
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(body)) as stream:
            body = stream.read(MAX_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise http.client.IncompleteRead(b"") from None
    check_limit(len(body), MAX_BYTES, "bytes")
    return body


def _request(url: str, headers: Mapping[str, str], body: bytes | None) -> urllib.request.Request:
    parts = urlsplit(url)
    host = parts.netloc.rpartition("@")[2]
    path, query = (quote(text, safe=_URL_CHARACTERS) for text in (parts.path, parts.query))
    return urllib.request.Request(
        urlunsplit((parts.scheme, host, path, query, "")), body, dict(headers)
    )


def _login(url: str) -> dict[str, str]:
    if not (credentials := urlsplit(url).netloc.rpartition("@")[0]):
        return {}
    pair = unquote_to_bytes(credentials if ":" in credentials else f"{credentials}:")
    return {"Authorization": f"Basic {base64.b64encode(pair).decode()}"}


def _describe(reason: object, host: str) -> str:
    if isinstance(reason, http.client.IncompleteRead | ConnectionResetError):
        return f"the reply from {host} was cut short."
    if isinstance(reason, SSLCertVerificationError):
        return f"the certificate of {host} is not trusted ({reason.verify_message})."
    if isinstance(reason, OSError):
        return f"cannot reach {host} ({reason.strerror or type(reason).__name__})."
    return f"{host} gave no usable HTTP reply ({type(reason).__name__})."
