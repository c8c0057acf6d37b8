"""Who is answered, and the headers that keep a page from loading anything from elsewhere."""

import base64
import hmac
import ipaddress
import re
from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

OPEN_PATHS = frozenset({"/healthz", "/readyz"})
DEFAULT_HEADERS = {
    # Plotly styles its charts inline, and saves pictures through data and blob addresses.
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "base-uri 'none'; form-action 'self'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}
REFUSAL = (
    "This service needs its token. Send the header 'Authorization: Bearer TOKEN'; "
    "in a browser, give the token as the password, with any user name."
)
STRANGE_HOST = (
    "This service does not answer to that host name. If it is yours, as with a proxy, "
    "add it to allowed_hosts in the settings and reload."
)


class Guard:
    """Wraps the whole application, so that no route can be left unguarded by mistake.

    Any web page can point a name of its own at a loopback address, and then read what is served
    there. Given `hosts`, only those names, localhost and plain IP addresses are answered.
    """

    def __init__(self, app: ASGIApp, token: str | None, hosts: Collection[str] | None) -> None:
        self.app = app
        self.hosts = None if hosts is None else {host.lower().rstrip(".") for host in hosts}
        self.token = token.encode() if token else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in DEFAULT_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await self._responder(scope)(scope, receive, send_protected)

    def _responder(self, scope: Scope) -> ASGIApp:
        if scope["type"] == "lifespan" or scope["path"] in OPEN_PATHS:
            return self.app
        headers = Headers(scope=scope)
        if self.hosts is not None and not _is_known(headers.get("host", "localhost"), self.hosts):
            return JSONResponse({"detail": STRANGE_HOST}, status_code=403)
        offered = _offered_token(headers.get("authorization", ""))
        if self.token is not None and not hmac.compare_digest(offered, self.token):
            return _refusal()
        return self.app


def _is_known(authority: str, hosts: Collection[str]) -> bool:
    host = re.sub(r":\d*$", "", authority).lower().rstrip(".")
    try:
        ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return host in hosts or host.rpartition(".")[2] == "localhost"
    return True


def _offered_token(authorization: str) -> bytes:
    """A browser cannot send a bearer token, so a Basic password counts as one."""
    scheme, _, credentials = authorization.partition(" ")
    if scheme.lower() == "bearer":
        return credentials.strip().encode("latin-1")
    if scheme.lower() == "basic":
        try:
            return base64.b64decode(credentials).partition(b":")[2]
        except ValueError:
            return b""
    return b""


def _refusal() -> JSONResponse:
    response = JSONResponse({"detail": REFUSAL}, status_code=401)
    response.headers.append("WWW-Authenticate", 'Bearer realm="Regimon"')
    response.headers.append("WWW-Authenticate", 'Basic realm="Regimon", charset="UTF-8"')
    return response
