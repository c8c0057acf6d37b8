"""What the real Apprise's failures are taken to mean."""

import socket

import pytest

from service.delivery.diagnosis import Reach, Receipt, diagnose
from service.delivery.messages import TEST
from service.delivery.sending import send
from tests.support import needs
from tests.support.mail_server import MailServer
from tests.support.outbox import closed_port
from tests.support.webhook import Webhook

needs.module("apprise")


@pytest.mark.parametrize(
    ("status", "reach"),
    [(404, Reach.NOBODY), (500, Reach.NOBODY), (301, Reach.NOBODY)]
    + [(status, Reach.UNKNOWN) for status in (302, 303, 504)],
)
def test_a_webhooks_refusal(status, reach):
    with Webhook() as hook:
        hook.status, hook.location = status, "/elsewhere"
        receipt = send(f"json://{hook.address}/", TEST)
    assert (receipt.reach, len(hook.seen)) == (reach, 1)
    assert f"HTTP {status}" in receipt.reason


@pytest.mark.parametrize(("then", "arrives"), [(200, True), (302, False)])
def test_a_redirect_that_keeps_the_body_is_followed_but_no_further(then, arrives):
    with Webhook() as first, Webhook() as second:
        first.status, first.location = 307, f"http://{second.address}/"
        second.status, second.location = then, "/elsewhere"
        receipt = send(f"json://{first.address}/", TEST)
    assert (receipt.reach is Reach.EVERYONE, len(second.seen)) == (arrives, 1)


def test_a_url_may_say_that_its_redirect_means_success():
    with Webhook() as hook:
        hook.status, hook.location = 302, "/thanks"
        assert send(f"json://{hook.address}/?redirect=yes", TEST) == Receipt(Reach.EVERYONE)


@pytest.mark.parametrize("url", ["json://{}/", "mailto://{}?from=a@example.org&to=b@example.org"])
def test_a_closed_port_reaches_nobody(url):
    with closed_port() as address:
        receipt = send(url.format(address), TEST)
    assert receipt == Receipt(Reach.NOBODY, "the connection was refused")


def test_a_server_that_never_answers_may_have_taken_it():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        receipt = send(f"json://127.0.0.1:{silent.getsockname()[1]}/?rto=0.1", TEST)
    assert receipt == Receipt(Reach.UNKNOWN, "no answer came in time")


@pytest.mark.parametrize(
    ("to", "cc", "reach", "final"),
    [
        (["gone"], None, Reach.NOBODY, False),
        (["gone", "ann"], None, Reach.SOME, True),
        (["ann"], "gone", Reach.SOME, True),
        (["ann", "full"], None, Reach.SOME, False),
    ],
)
def test_mail_that_some_addresses_refuse(to, cc, reach, final):
    with MailServer(gone=550, full=452) as mail:
        receipt = send(mail.url(*to, cc=cc), TEST)
    assert (receipt.reach, receipt.final) == (reach, final)
    assert bool(mail.inboxes) == (reach is Reach.SOME)


def test_one_topic_of_two_that_refuses():
    with Webhook() as hook:
        hook.status = lambda post: 403 if post["topic"] == "closed" else 200
        receipt = send(f"ntfy://{hook.address}/open/closed?mode=private", TEST)
    assert (receipt.reach, len(hook.received)) == (Reach.SOME, 1)


def test_an_unfamiliar_failure_may_have_arrived_and_is_not_quoted():
    receipt = diagnose(["Something odd at json://host/sesame"], 1)
    assert receipt.reach is Reach.UNKNOWN
    assert "sesame" not in receipt.reason
