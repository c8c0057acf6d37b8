"""HTTP requests with a deadline, a size limit and retries.

A socket's timeout starts afresh with every byte, so a server that drips could hold a thread for
ever. Here a timer shuts the socket down when the whole request has had its time.
"""

import base64
import http.client
import logging
import socket
import threading
import urllib.request
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from email.message import Message
from functools import cache
from ssl import SSLCertVerificationError, SSLContext, create_default_context
from typing import Any, TypeVar
from urllib.error import HTTPError, URLError
from urllib.parse import quote, unquote_to_bytes, urlsplit, urlunsplit

import stamina

from service.errors import SourceError
from service.secrets import scrub
from service.sources.limits import MAX_BYTES, check_limit

Result = TypeVar("Result")

_LONGEST_BACKOFF = 30
_URL_CHARACTERS = "%/:=&?~+!$,;'@()*[]"
_log = logging.getLogger(__name__)

# stamina's own log line quotes the exception's repr; `Transport.retry` writes a scrubbed one.
stamina.instrumentation.set_on_retry_hooks(())


class TransientError(SourceError):
    """A failure that may be over in a moment, or after `wait` seconds."""

    def __init__(self, message: str, wait: float | None = None) -> None:
        super().__init__(message)
        self.wait = wait


class OverloadError(TransientError):
    """The server did not answer in time, or asked for fewer requests."""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Message
    body: bytes

    @property
    def retry_after(self) -> float | None:
        text = self.headers.get("Retry-After", "").strip()
        return min(float(text), 3600) if text.isdecimal() else None

    def raise_if_busy(self, who: str) -> None:
        if self.status in (408, 423, 429) or self.status >= 500:
            phrase = http.client.responses.get(self.status, "error")
            kind = OverloadError if self.status == 429 else TransientError
            raise kind(f"{who} answered {self.status} ({phrase}).", self.retry_after)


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

    def __init__(self) -> None:
        self._closed = threading.Event()
        self._lines: set[_Line] = set()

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
            if not isinstance(error, TransientError) or (error.wait or 0) > _LONGEST_BACKOFF:
                return False
            failures.append(error)
            return not self._closed.is_set()

        attempts_left = stamina.retry_context(
            is_worth_retrying, attempts, 1.5 * timeout, wait_initial=0.25, wait_jitter=0.25
        )
        for attempt in attempts_left:
            if failures:
                _log.info(scrub(f"Retrying {what}: {failures[-1]}"), extra={"action": "retry"})
                self.pause(failures[-1].wait or 0)
            with attempt:
                result = work()
        return result

    def get(self, url: str, timeout: float, headers: Mapping[str, str] | None = None) -> Reply:
        """A whole reply, of any status. No error holds the URL, nor is chained to one that does."""
        line = _Line()
        timer = threading.Timer(timeout, line.cut)
        timer.daemon = True
        self._lines.add(line)
        try:
            self.pause(0)
            timer.start()
            try:
                outcome: Reply | Exception = _exchange(line, url, timeout, headers or {})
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


def _exchange(line: _Line, url: str, timeout: float, headers: Mapping[str, str]) -> Reply:
    # No handlers for file: or ftp:, so a redirect cannot lead there.
    opener = urllib.request.OpenerDirector()
    for handler in (
        _Handler(line),
        urllib.request.ProxyHandler(),
        urllib.request.UnknownHandler(),
        urllib.request.HTTPRedirectHandler(),
        urllib.request.HTTPDefaultErrorHandler(),
        urllib.request.HTTPErrorProcessor(),
    ):
        opener.add_handler(handler)
    try:
        response = opener.open(_request(url, headers), timeout=timeout)
    except HTTPError as error:
        with error:
            return Reply(error.code, error.headers, error.read(100_000))
    with response:
        expected = response.length or 0
        check_limit(expected, MAX_BYTES, "bytes")
        body = response.read(MAX_BYTES + 1)
    check_limit(len(body), MAX_BYTES, "bytes")
    if len(body) < expected:
        raise http.client.IncompleteRead(b"")
    return Reply(response.status, response.headers, body)


def _request(url: str, headers: Mapping[str, str]) -> urllib.request.Request:
    parts = urlsplit(url)
    credentials, _, host = parts.netloc.rpartition("@")
    path, query = (quote(text, safe=_URL_CHARACTERS) for text in (parts.path, parts.query))
    request = urllib.request.Request(
        urlunsplit((parts.scheme, host, path, query, "")),
        headers={"User-Agent": "regimon", **headers},
    )
    if credentials:
        pair = unquote_to_bytes(credentials if ":" in credentials else f"{credentials}:")
        # Unredirected, so that another host never sees the password.
        request.add_unredirected_header("Authorization", f"Basic {base64.b64encode(pair).decode()}")
    return request


def _describe(reason: object, host: str) -> str:
    if isinstance(reason, http.client.IncompleteRead | ConnectionResetError):
        return f"the reply from {host} was cut short."
    if isinstance(reason, SSLCertVerificationError):
        return f"the certificate of {host} is not trusted ({reason.verify_message})."
    if isinstance(reason, OSError):
        return f"cannot reach {host} ({reason.strerror or type(reason).__name__})."
    return f"{host} gave no usable HTTP reply ({type(reason).__name__})."
