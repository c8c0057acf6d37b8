"""From a release to a person: through Prometheus and Alertmanager, and through Apprise."""

import re
import subprocess
from datetime import date, timedelta

from tests.support import needs
from tests.support.daemon import SHOCK, calm, get, monitor
from tests.support.fred_server import dated
from tests.support.prometheus import alertmanager, dashboard_queries, prometheus, shipped_rules

# History with a shift of its own, which must alert nobody. Its outlook has run out, even in days.
HISTORY = calm(48) + [value - 20 for value in calm(100, seed=1)]


def recent(values):
    """Daily values that are not stale."""
    return dated(values, "daily", str(date.today() - timedelta(days=len(HISTORY + SHOCK))))


def test_a_shift_reaches_a_webhook_and_every_shipped_query_works(site, webhook):
    site.publish("cpi", recent(HISTORY))
    keys = {"group": "prices", "labels": {"team": "macro"}, "conditions": {"hot": "average(3) > 9"}}
    site.configure(monitor("cpi", **keys))
    daemon = site.start()
    with (
        alertmanager(site.folder, f"http://{webhook.address}/") as manager,
        prometheus(site.folder, daemon.url.removeprefix("http://"), manager) as ask,
    ):

        def values(query):
            return ask("query", query=query)["result"]

        def heard():
            alerts = [alert for post in webhook.received for alert in post["alerts"]]
            return {alert["labels"]["alertname"]: alert for alert in alerts}

        rules = {rule["alert"]: rule["expr"] for rule in shipped_rules()}
        daemon.wait_until(lambda: values("regimon_shift_probability"))
        assert site.query("SELECT 1 FROM regime_events WHERE kind = 'shift'")
        fitting = ("RegimonPoorFit", "RegimonParticlesDegenerate")
        assert not [name for name in rules if name not in fitting and values(rules[name])]

        site.publish("cpi", recent(HISTORY + SHOCK))
        expected = {"RegimonShift", "RegimonNewRegime", "RegimonSurprise", "RegimonConditionMet"}
        daemon.wait_until(lambda: expected <= heard().keys())
        assert heard().keys() == expected
        assert heard()["RegimonShift"]["labels"]["monitor"] == "cpi"
        assert {alert["labels"]["team"] for alert in heard().values()} == {"macro"}
        summary = heard()["RegimonShift"]["annotations"]["summary"]
        assert re.fullmatch(
            r"cpi has shifted: level up, from -[\d.]+ to an expected [\d.]+", summary
        )
        page, _, entry = heard()["RegimonShift"]["annotations"]["runbook_url"].partition("#")
        assert page.startswith(daemon.url) and f'id="{entry}"' in get(page).text

        lint = [needs.tool("promtool"), "check", "metrics"]
        subprocess.run(lint, input=daemon.get("/metrics").content, check=True)
        # Prometheus accepts a misspelt metric, and gives an empty answer.
        del rules["RegimonBroadShift"]  # The test of fleets has enough members for it.
        for name in set(re.findall(r"regimon_\w+", " ".join(rules.values()))):
            assert values(name), name
        assert dashboard_queries()
        for query in dashboard_queries():
            assert values(query), query
        groups = ask("rules")["groups"]
        assert not [rule for group in groups for rule in group["rules"] if rule["health"] == "err"]

        site.publish("cpi", recent(HISTORY + HISTORY[-len(SHOCK) :]))
        daemon.wait_until(lambda: "RegimonRetraction" in heard())


def test_notifications_are_retried_across_a_restart_until_delivered(site, webhook):
    needs.module("apprise")
    secret = "sesame-0123456789"
    site.publish("cpi", HISTORY)
    site.configure(monitor("cpi"), notify=[f"json://{webhook.address}/{secret}"])
    webhook.status = 500
    daemon = site.start()
    daemon.wait_until(lambda: site.has_reached("cpi", HISTORY))
    site.publish("cpi", HISTORY + SHOCK)
    daemon.wait_until(lambda: daemon.logged("notify_failed"))
    daemon.wait_until(lambda: daemon.metric("notifications_pending"))
    assert daemon.stop() == 0

    webhook.status = 200
    again = site.start()
    again.wait_until(lambda: again.metric("notifications_pending") == 0)
    alerts = site.query("SELECT summary FROM regime_events WHERE alert")
    (digest,) = webhook.received
    assert len(alerts) > 1 and all(row["summary"] in digest["message"] for row in alerts)
    assert digest["title"].startswith("Regimon: cpi has shifted: level up, from -")
    assert again.stop() == 0
    stored = [path.read_bytes().decode("latin-1") for path in site.folder.glob("regimon.db*")]
    assert secret not in "".join([daemon.output, again.output, *stored])
