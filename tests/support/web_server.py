"""A web server on loopback, which answers from a script or, failing that, from `answer`."""

import threading
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

ERROR_PAGE = "<!DOCTYPE html><html><body><h1>Down for maintenance</h1></body></html>"


@dataclass
class Request:
    method: str
    path: str
    query: dict
    headers: Message
    body: bytes


@dataclass
class Reply:
    """Without `is_framed`, only the end of the connection ends the body."""

    body: str | bytes = ""
    status: int = 200
    headers: dict = field(default_factory=dict)
    is_framed: bool = True


class WebServer:
    """Replies in `script` are used up first, in order. `pages` has the lasting ones, by path."""

    def __init__(self):
        self.requests, self.script, self.pages = [], [], {}
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.owner = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def answer(self, request):
        return self.pages.get(request.path, Reply(status=404))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        owner, url = self.server.owner, urlsplit(self.path)
        content = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        query = dict(parse_qsl(url.query))
        request = Request(self.command, unquote(url.path), query, self.headers, content)
        owner.requests.append(request)
        reply = owner.script.pop(0) if owner.script else owner.answer(request)
        body = reply.body.encode() if isinstance(reply.body, str) else reply.body
        self.send_response_only(reply.status)
        length = {"Content-Length": len(body)} if reply.is_framed else {}
        for name, value in (length | reply.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_CONNECT = do_GET

    def log_message(self, *_):
        """The request line may hold a secret."""
