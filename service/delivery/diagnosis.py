"""Why a message failed, and whether anyone may have it all the same.

Apprise answers only yes or no, so the rest is read from what it and its HTTP client log. Those
lines quote URLs, and none is passed on. Whatever is not recognised counts as having perhaps
arrived, which limits the repeats.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from http import HTTPStatus


class Reach(Enum):
    EVERYONE = auto()
    SOME = auto()
    UNKNOWN = auto()
    NOBODY = auto()


@dataclass(frozen=True)
class Receipt:
    """`final` tells that sending the same message again cannot help."""

    reach: Reach
    reason: str | None = None
    final: bool = False


_HTTP_REPLY = re.compile(r'"([A-Z]+) \S+ \S+" (\d{3}) ')
_SMTP_REPLY = re.compile(r"(?:^Socket Exception: .*?\(|was refused: )([45]\d\d)\b")
_NO_CONNECTION = {
    r"(?i)connection refused|actively refused": "the connection was refused",
    r"^Connection error while submitting email": "no session could be opened with the mail server",
    r"NameResolutionError|\[Errno (-\d|8|11001)\]": "the host's name was not found",
    r"ConnectTimeoutError|No route to host|is unreachable": "the host cannot be reached",
    r"CERTIFICATE_VERIFY_FAILED": "the server's certificate is not trusted",
    r"WRONG_VERSION_NUMBER": "the server does not speak TLS on that port",
    r"ProxyError": "the proxy cannot be used",
}
# A client follows these with a GET, which has no body.
_LOSSY_REDIRECTS = (301, 302, 303)
# The work may have been done before these were sent.
_INCONCLUSIVE = (302, 303, 504, 524)


def http_replies(log: Sequence[str]) -> list[tuple[str, int]]:
    """The method and status of each request."""
    return [(found[1], int(found[2])) for found in map(_HTTP_REPLY.search, log) if found]


def loses_the_body(method: str, status: int) -> bool:
    return method != "GET" and status in _LOSSY_REDIRECTS


def diagnose(log: Sequence[str], recipients: int) -> Receipt:
    """For a message that did not reach all of a URL's `recipients`."""
    replies = http_replies(log)
    refusals = [status for _, status in replies if status >= 300 and status not in (307, 308)]
    smtp = [int(found[1]) for found in map(_SMTP_REPLY.search, log) if found]
    unreachable = [
        reason for sign, reason in _NO_CONNECTION.items() for line in log if re.search(sign, line)
    ]
    if refusals:
        reason = _http_reason(refusals[0])
    elif smtp:
        reason = f"the mail server answered {smtp[0]}"
    elif unreachable:
        reason = unreachable[0]
    elif any("timed out" in line for line in log):
        reason = "no answer came in time"
    else:
        reason = "the service did not confirm it"

    # A mail server that refuses a copy's address has taken the mail for the other addresses.
    if any(line.startswith(("Sent ", "SMTP recipient ")) for line in log) and (
        recipients > 1 or smtp
    ):
        final = bool(smtp) and min(smtp) >= 500
        return Receipt(Reach.SOME, f"only some recipients got it: {reason}", final)
    # One of several recipients may have accepted it in silence. A lone one may need a login first.
    accepted = recipients > 1 and any(status < 300 for _, status in replies)
    refused = refusals or smtp or unreachable
    if refused and not accepted and not any(status in _INCONCLUSIVE for status in refusals):
        return Receipt(Reach.NOBODY, reason)
    return Receipt(Reach.UNKNOWN, reason)


def _http_reason(status: int) -> str:
    if status in _LOSSY_REDIRECTS:
        return f"the server redirects it (HTTP {status}), so the URL needs the final address"
    phrase = next((f" {known.phrase}" for known in HTTPStatus if known == status), "")
    return f"the server answered HTTP {status}{phrase}"
