"""The optional token, and the headers that keep a page from loading anything from elsewhere."""

import base64
import hmac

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


class Guard:
    """Wraps the whole application, so that no route can be left unguarded by mistake."""

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self.app = app
        self.token = token.encode() if token else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in DEFAULT_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        admitted = scope["type"] == "lifespan" or self._admits(scope)
        await (self.app if admitted else _refusal())(scope, receive, send_protected)

    def _admits(self, scope: Scope) -> bool:
        if self.token is None or scope["path"] in OPEN_PATHS:
            return True
        offered = _offered_token(Headers(scope=scope).get("authorization", ""))
        return hmac.compare_digest(offered, self.token)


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
