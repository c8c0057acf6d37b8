"""Destinations that misbehave, against the real command and the real Apprise."""

import json
import os
from collections import Counter

import pytest

from tests.support import needs
from tests.support.daemon import calm, monitor
from tests.support.databases import execute
from tests.support.mail_server import MailServer
from tests.support.outbox import closed_port, queue_alerts
from tests.support.webhook import Webhook

SECRET = "sesame-0123456789"


@pytest.fixture(autouse=True)
def _apprise(monkeypatch):
    needs.module("apprise")
    # Apprise reads every trusted certificate for each mail, also without TLS.
    monkeypatch.setenv("SSL_CERT_FILE", os.devnull)


def hook_url(address):
    return f"json://{address}/{SECRET}"


def messages(posts):
    return [post["message"] for post in posts]


def prepare(site, urls, count):
    """A loaded monitor, with so many alerts waiting for each URL."""
    site.publish("cpi", calm(30))
    site.configure(monitor("cpi", schedule="1h"), notify=urls)
    assert site.run("run", "--once").returncode == 0
    places = [f"notify[{place}]" for place in range(1, len(urls) + 1)]
    return queue_alerts(site.database, "cpi", count, places)


@pytest.mark.long
def test_bad_destinations_neither_starve_the_healthy_nor_flood_anyone(either_site, webhook):
    site = either_site
    with closed_port() as dead, MailServer(gone=550) as mail, Webhook() as moved:
        moved.status, moved.location = 302, "/elsewhere"
        urls = [hook_url(dead), mail.url("ann", "gone"), hook_url(moved.address)]
        alerts = prepare(site, [*urls, hook_url(webhook.address)], 500)
        daemon = site.start()
        daemon.wait_until(lambda: min(len(webhook.received), len(mail.inboxes["ann"])) >= 500)
        daemon.wait_until(lambda: daemon.metric("notifications_undelivered") >= 500)
        labels = {"destination": "notify[1]", "state": "waiting"}
        assert daemon.metric("destination_notifications", **labels) == 500
        scraped = daemon.get("/metrics").text
        assert daemon.stop() == 0
    assert messages(webhook.received) == alerts
    assert mail.inboxes["ann"] == alerts
    assert max(Counter(messages(moved.seen)).values()) <= 3
    delivered = "SELECT DISTINCT destination FROM regime_notifications WHERE state = 'delivered'"
    assert site.query(delivered) == [{"destination": "notify[4]"}]

    status = site.run("status").stdout
    assert "notify[1]: 500 notifications waiting (the connection was refused)" in status
    assert "notify[2]: 500 notifications given up (only some recipients got it" in status
    assert "(the server redirects it (HTTP 302)" in status
    stored = [site.query(f"SELECT * FROM {name}") for name in ("outbox", "destinations")]
    for private in (SECRET, "example.org", dead):
        assert private not in f"{daemon.output} {status} {scraped} {stored}"


def test_one_bad_recipient_does_not_flood_the_rest(site):
    with MailServer(gone=550) as mail:
        alerts = prepare(site, [mail.url("ann", "gone")], 1)
        for _ in range(2):
            site.run("run", "--once")
            make_due(site)
    assert mail.inboxes == {"ann": alerts}


def test_a_backlog_of_a_dead_destination_does_not_stand_before_others(site, webhook):
    with closed_port() as dead:
        prepare(site, [hook_url(dead), hook_url(webhook.address)], 0)
        queue_alerts(site.database, "cpi", 800, ["notify[1]"])
        alerts = queue_alerts(site.database, "cpi", 1, ["notify[2]"])
        done = site.run("run", "--once")
    assert messages(webhook.received) == alerts
    assert done.stderr.count("notify_failed") == 3


def test_a_redirected_alert_is_not_counted_as_delivered_and_follows_a_mended_url(site, webhook):
    with Webhook() as moved:
        moved.status, moved.location = 301, f"http://{webhook.address}/"
        alerts = prepare(site, [hook_url(moved.address)], 1)
        site.run("run", "--once")
    site.configure(monitor("cpi"), notify=[hook_url(webhook.address)])
    site.run("run", "--once")
    assert messages(webhook.received) == alerts


def test_once_and_status_say_what_failed_and_why(site, webhook):
    webhook.status = 403
    prepare(site, [hook_url(webhook.address)], 2)
    done = site.run("run", "--once")
    reason = "the server answered HTTP 403 Forbidden"
    assert done.returncode == 0
    assert f"notify[1]: 2 notifications waiting ({reason})" in done.stderr
    (status,) = json.loads(site.run("status", "--format", "json").stdout)
    assert status["notifications"] == [
        {"destination": "notify[1]", "state": "waiting", "reason": reason, "count": 2}
    ]


def test_a_removed_urls_backlog_goes_to_no_other_and_is_kept_until_dismissed(site, webhook):
    with closed_port() as dead:
        prepare(site, [hook_url(dead), hook_url(webhook.address)], 0)
        queue_alerts(site.database, "cpi", 2, ["notify[1]"])
        site.run("run", "--once")
    site.configure(monitor("cpi"), notify=[hook_url(webhook.address)])
    make_due(site)
    done = site.run("run", "--once")
    assert webhook.received == []
    assert "former-notify[1]: 2 notifications given up (its URL is no longer" in done.stderr
    assert site.run("notify", "--dismiss", "notify[1]").stdout.startswith("Dropped 0 ")
    assert site.run("notify", "--dismiss").stdout.startswith("Dropped 2 ")
    assert site.run("notify").stdout == "No notification is outstanding.\n"
    assert len(site.query("SELECT * FROM regime_events WHERE alert")) == 2


def test_what_was_given_up_can_be_sent_again(site):
    with MailServer(bob=550) as mail:
        alerts = prepare(site, [mail.url("ann", "bob")], 1)
        site.run("run", "--once")
        mail.refusals.clear()
        assert site.run("notify", "--retry").stdout.startswith("Queued 1 notification ")
        site.run("run", "--once")
    assert mail.inboxes["bob"] == alerts


def test_a_test_message_goes_to_each_destination_and_needs_no_database(site, webhook):
    with closed_port() as dead:
        own = monitor("cpi", notify=[hook_url(dead)])
        site.configure(own, notify=[hook_url(webhook.address)])
        both = site.run("notify", "--test")
        one = site.run("notify", "--test", "notify[1]")
        unknown = site.run("notify", "--test", hook_url(dead))
    assert both.stdout == "notify[1]: ok.\ncpi.notify[1]: failed: the connection was refused.\n"
    assert [done.returncode for done in (both, one, unknown)] == [1, 0, 2]
    assert "cpi.notify[1]" in unknown.stderr and SECRET not in unknown.stderr + both.stderr
    assert len(webhook.received) == 2
    assert not list(site.folder.glob("regimon.db*"))


def make_due(site):
    execute(site.database, "UPDATE outbox SET due_at = '2001-01-01 00:00:00'")
