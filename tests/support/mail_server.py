"""A loopback SMTP server that keeps what it is sent."""

import email
import email.policy
import re
from collections import defaultdict
from socketserver import StreamRequestHandler, ThreadingTCPServer

from tests.support.loopback import Background


class MailServer(Background):
    """`inboxes` has the texts that each user got. `refusals` maps users to a reply's code."""

    def __init__(self, **refusals):
        self.refusals = refusals
        self.inboxes = defaultdict(list)
        self._server = ThreadingTCPServer(("127.0.0.1", 0), _Session)
        self._server.daemon_threads = True
        self._server.mail = self

    def url(self, *users, cc=None):
        to = ",".join(f"{user}@example.org" for user in users)
        copy = f"&cc={cc}@example.org" if cc else ""
        port = self._server.server_address[1]
        return f"mailto://127.0.0.1:{port}?from=regimon@example.org&format=text&to={to}{copy}"


class _Session(StreamRequestHandler):
    def handle(self):
        mail, users = self.server.mail, []
        self._reply(220)
        for line in self.rfile:
            verb, code = line[:4].upper(), 250
            if verb == b"MAIL":
                users = []
            elif verb == b"RCPT":
                user = re.search(r"<(.*)@", line.decode())[1]
                if (code := mail.refusals.get(user, 250)) == 250:
                    users.append(user)
            elif verb == b"DATA":
                self._reply(354)
                content = b"".join(iter(self.rfile.readline, b".\r\n"))
                message = email.message_from_bytes(content, policy=email.policy.default)
                for user in users:
                    mail.inboxes[user].append(message.get_body().get_content().strip())
            elif verb == b"QUIT":
                code = 221
            self._reply(code)

    def _reply(self, code):
        self.wfile.write(f"{code} noted\r\n".encode())
