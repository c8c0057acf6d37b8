"""Days of retries, and changes to the lists of URLs, on a clock that the test moves."""

from collections import Counter
from contextlib import contextmanager
from datetime import timedelta

import pytest

import storage
from service.delivery.destinations import digest
from service.delivery.notifier import Notifier
from service.settings import Monitor, Settings
from tests.support import needs
from tests.support.daemon import wait_until
from tests.support.desk import noise
from tests.support.mail_server import MailServer
from tests.support.outbox import queue_alerts
from tests.support.webhook import Webhook

needs.module("apprise")


class Office:
    """A notifier beside a loaded monitor, `m`."""

    def __init__(self, desk):
        desk.give(noise(20))
        self.desk, self.notifier = desk, Notifier(desk.writer, lambda: desk.now)

    def adopt(self, shared=(), own=(), broken=False):
        monitors = [] if broken else [Monitor(name="m", source="file:a.csv", notify=own)]
        settings = Settings(notify=shared, monitor=monitors)
        self.notifier.adopt(settings.found_at(settings.path, {"m": "a typo"} if broken else {}))

    def queue(self, count, *targets):
        database = self.desk.writer.engine.url.render_as_string(hide_password=False)
        return queue_alerts(database, "m", count, targets)

    def work(self, rounds=1, **between):
        for _ in range(rounds):
            self.desk.now += timedelta(**between)
            self.notifier.send_due()
            wait_until(lambda: self.notifier.idle)

    def states(self):
        rows = self.desk.sql("SELECT * FROM regime_notifications")
        return Counter((row["destination"], row["state"]) for row in rows)


@pytest.fixture
def office(sqlite_desk):
    return Office(sqlite_desk)


@pytest.fixture
def hook():
    with Webhook() as hook:
        hook.url = f"json://{hook.address}/"
        yield hook


def test_nobody_gets_a_message_more_than_three_times(office, hook):
    hook.status, hook.location = 302, "/elsewhere"
    with MailServer(full=452) as mail:
        urls = [mail.url("ann", "full"), hook.url]
        office.adopt(urls)
        alerts = office.queue(2, *map(digest, urls))
        office.work(10, minutes=10)
    assert Counter(mail.inboxes["ann"]) == dict.fromkeys(alerts, 3)
    assert Counter(post["message"] for post in hook.seen) == dict.fromkeys(alerts, 3)
    assert office.states() == {("notify[1]", "undelivered"): 2, ("notify[2]", "undelivered"): 2}


def test_a_refusing_destination_rests_between_tries_and_gets_everything_once_back(office, hook):
    hook.status = 503
    office.adopt([hook.url])
    alerts = office.queue(20, digest(hook.url))
    office.work(15, seconds=1)
    assert hook.refused == 3 + 3  # At once, and 2, 6 and 14 seconds later.
    hook.status = 200
    office.work(minutes=5)
    assert sorted(post["message"] for post in hook.received) == sorted(alerts)


def test_messages_that_are_always_refused_block_no_others_and_are_given_up_in_a_week(office, hook):
    office.adopt([hook.url])
    alerts = office.queue(8, digest(hook.url))
    hook.status = lambda post: 400 if post["message"] in alerts[:4] else 200
    office.work(4, days=1)
    assert office.states() == {("notify[1]", "delivered"): 4, ("notify[1]", "waiting"): 4}
    office.work(4, days=7)
    assert office.states() == {("notify[1]", "delivered"): 4, ("notify[1]", "undelivered"): 4}


def test_what_was_sent_while_the_database_was_away_is_not_sent_again(office, hook, monkeypatch):
    @contextmanager
    def full_disk():
        raise storage.StorageError("the disk is full")
        yield

    office.adopt([hook.url])
    alerts = office.queue(2, digest(hook.url))
    with monkeypatch.context() as patch:
        patch.setattr(office.desk.writer, "transaction", full_disk)
        office.work(3, minutes=1)
    office.work(minutes=1)
    assert [post["message"] for post in hook.received] == alerts


A, B, C, NEW = (f"json://127.0.0.1/{name}" for name in ("a", "b", "c", "new"))


@pytest.mark.parametrize(
    ("after", "where"),
    [
        ([A, NEW, C], ("notify[2]", "waiting")),
        ([B, C], ("notify[1]", "waiting")),
        ([C, A, B], ("notify[3]", "waiting")),
        ([A, NEW, B, C], ("notify[3]", "waiting")),
        ([A, C], ("former-notify[2]", "undelivered")),
        ([A, C, NEW], ("former-notify[2]", "undelivered")),
        ([NEW, C], ("former-notify[2]", "undelivered")),
        ([], ("former-notify[2]", "undelivered")),
    ],
)
def test_a_backlog_follows_its_url_or_the_one_that_mends_it(office, after, where):
    office.adopt([A, B, C])
    office.queue(1, digest(B))
    for _ in range(2):
        office.adopt(after)
        assert office.states() == {where: 1}


def test_a_removed_url_that_comes_back_has_its_backlog(office):
    office.adopt([A, B])
    office.queue(1, digest(B))
    office.adopt([A])
    office.adopt([A], own=[B])
    assert office.states() == {("m.notify[1]", "waiting"): 1}


@pytest.mark.parametrize("from_release_0_1", [False, True])
def test_a_monitor_with_a_mistake_keeps_its_backlog_until_it_is_mended(
    desk, hook, from_release_0_1
):
    office = Office(desk)
    office.adopt(own=[A], broken=from_release_0_1)
    alerts = office.queue(1, "m.notify[1]" if from_release_0_1 else digest(A))
    office.adopt(broken=True)
    assert office.states() == {("m.notify[1]", "waiting"): 1}
    office.adopt(own=[hook.url])
    office.work()
    assert [post["message"] for post in hook.received] == alerts
