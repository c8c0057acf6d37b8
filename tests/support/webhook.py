"""A loopback server that keeps the JSON that is posted to it."""

import json
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.loopback import Background


class Webhook(Background):
    """While `status` is not 200, posts are counted in `refused` and not kept.

    `status` may be a function of the post. A redirect leads to `location`.
    """

    def __init__(self):
        self.status = 200
        self.location = None
        self.received = []
        self.seen = []
        self.refused = 0
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.webhook = self
        self.address = f"127.0.0.1:{self._server.server_port}"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        webhook = self.server.webhook
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = webhook.status(body) if callable(webhook.status) else webhook.status
        webhook.seen.append(body)
        if status == 200:
            webhook.received.append(body)
        else:
            webhook.refused += 1
        self._answer(status)

    def do_GET(self):
        self._answer(200)

    def _answer(self, status):
        self.send_response(status)
        if location := self.server.webhook.location:
            self.send_header("Location", location)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        """The request line holds a secret."""
