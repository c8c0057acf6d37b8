"""Keeps keys, passwords and tokens out of logs, errors, metrics and the database.

Whoever reads a secret registers it; whoever shows or stores outside text scrubs it.
"""

import re
from urllib.parse import quote, quote_plus, unquote, unquote_plus

HIDDEN = "***"

# Hiding a shorter text wherever it occurs would garble messages, and so give it away.
_SHORTEST_SECRET = 6
_CREDENTIALS = re.compile(r"(?<=://)(?:[^/\s]*|[^/\s:]*:(?!\d+[/?])\S{1,200})@")
_PARAMETER = re.compile(r"(?<=[?&;])([\w.\-\[\]%]{1,80})=([^&#\s'\"]*)")
_SECRET_NAME = re.compile(
    r"key|token|secret|pass(?!enger)|pwd|auth(?!or\b)|signature|credential|session|user_?id|app_?id"
    r"|^(jwt|sig)$",
    re.IGNORECASE,
)

# Hiding too much costs little, but leaving too much out of an identity would merge two series.
_SURELY_SECRET_NAME = re.compile(
    r"(^|[_.\-])(api|access|app|auth|client|licen[cs]e|private|registration|secret|subscription)"
    r"[_.\-]?key(_?id)?$|(token|secret|signature|password|passwd|credentials?)$"
    r"|^(jwt|sig|pwd|pass|auth|authorization|session_?id|app_?id)$",
    re.IGNORECASE,
)

_known: set[str] = set()


def register_secret(secret: str | None) -> None:
    """From now on `scrub` hides `secret`, also as a URL would spell it."""
    if secret and len(secret) >= _SHORTEST_SECRET:
        _known.update({secret, quote(secret, safe=""), quote_plus(secret), unquote(secret)})


def register_url(url: str) -> None:
    """Register the password of a URL and the values of parameters that are named like secrets."""
    if found := _CREDENTIALS.search(url):
        user, colon, password = found.group()[:-1].partition(":")
        # On the web a lone user name is often a token. For a database it is only a name.
        register_secret(password if colon or url.startswith("postgres") else user)
    for name, value in _PARAMETER.findall(url):
        if _SECRET_NAME.search(name):
            register_secret(value)
            register_secret(unquote_plus(value))


def scrub(text: str) -> str:
    """`text` without registered secrets, and without credentials or tokens in its URLs."""
    for secret in sorted(_known.copy(), key=len, reverse=True):
        text = text.replace(secret, HIDDEN)
    return _hide_in_urls(text)


def safe_url(url: str) -> str:
    """A URL to show. Every parameter's value is hidden, since any of them may be a token."""
    place, mark, query = scrub(url).partition("?")
    names = (part[: part.find("=") + 1] for part in query.split("&"))
    return place + mark + "&".join(name + HIDDEN for name in names if mark)


def stable_url(url: str) -> str:
    """A URL less what is known to be secret, so that it stays the same when a token is renewed."""
    return _hide_in_urls(url)


def doubtful_parts(url: str) -> list[str]:
    """What `stable_url` leaves out that may choose the data after all, such as `SERIES_KEY=A`."""
    parts = []
    for name, value in _PARAMETER.findall(url):
        if _SURELY_SECRET_NAME.search(name) and _SECRET_NAME.search(name):
            parts += value.split(";")[1:]  # Some servers separate parameters so.
        elif _SECRET_NAME.search(name):
            parts.append(f"{name}={value}")
    return parts


def is_named_like_secret(header: str) -> bool:
    return bool(_SECRET_NAME.search(header)) or header.lower() == "cookie"


def _hide_in_urls(text: str) -> str:
    def hide(found: re.Match[str]) -> str:
        return f"{found[1]}={HIDDEN}" if _SECRET_NAME.search(found[1]) else found[0]

    return _PARAMETER.sub(hide, _CREDENTIALS.sub(f"{HIDDEN}@", text))
