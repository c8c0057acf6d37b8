"""The HTTP server, in a thread beside the scheduler."""

import errno
import socket
import threading
import time

import uvicorn
from fastapi import FastAPI
from starlette.types import Receive, Scope, Send

from service.errors import RegimonError

GRACE_SECONDS = 1


def open_port(host: str, port: int) -> socket.socket:
    """Listen before anything else starts, so that a taken port is one clear message."""
    try:
        # IPv4 sorts first, which is what most clients try for "localhost".
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        listener = socket.create_server(address[:2], family=family, backlog=512)
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", "that is not a host name")
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            reason = "the port is already in use"
        raise RegimonError(
            f"Cannot listen on {_authority(host, port)}: {reason}. "
            "Choose another address with `listen` in the settings, or with REGIMON_LISTEN."
        ) from None
    # asyncio does this only for sockets of its own making. Without it, small replies are delayed.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener


class WebServer:
    """Serves `app`, which may be replaced at any time."""

    def __init__(self, app: FastAPI, listener: socket.socket) -> None:
        self.app = app
        self.url = f"http://{_authority(*listener.getsockname()[:2])}"
        config = uvicorn.Config(
            self._answer,
            interface="asgi3",
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=[[listener]], name="web", daemon=True
        )

    def start(self) -> None:
        """Return once requests are answered."""
        self._thread.start()
        while not self._server.started:
            if not self._thread.is_alive():
                raise RegimonError("The web server did not start; the log above says why.")
            time.sleep(0.01)

    def stop(self) -> None:
        self._server.should_exit = True
        if self._thread.is_alive():
            self._thread.join(2 * GRACE_SECONDS)

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self.app(scope, receive, send)


def _authority(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
