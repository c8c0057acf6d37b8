"""One table for a whole file, from its release to a person."""

import json
import re

from tests.support import needs
from tests.support.daemon import SHOCK, calm, get, monitor
from tests.support.fred_server import monthly
from tests.support.prometheus import alertmanager, dashboard_queries, prometheus, shipped_rules
from tests.support.webhook import Webhook

TEAM = 'a "b"\\\n<i>{{ c }}'
FLEET = monitor("p-{each}", each="*", source="file:wide.csv#{each}", schedule="1h")
FLEET |= {"group": "prices", "labels": {"team": TEAM, "item": "{each}"}}
COLUMNS = ("food", "rent", "Oil & gas", "calm")


def publish(site, columns, shock):
    series = [
        calm(40, seed) + (calm(len(shock)) if name == "calm" else shock)
        for seed, name in enumerate(columns)
    ]
    rows = monthly(list(zip(*series, strict=True)))
    lines = [("date", *columns), *((day, *row) for day, row in rows.items())]
    site.write("wide.csv", "".join(",".join(map(str, line)) + "\n" for line in lines))


def watched(site):
    rows = site.query("SELECT member FROM regime_monitors JOIN regime_latest USING (monitor)")
    return {row["member"] for row in rows}


def test_a_broad_shift_is_one_message_by_either_route_and_a_new_column_joins(site, webhook):
    needs.module("apprise")
    # Only this one looks at the file again by itself.
    eager = FLEET | {"each": ["food"], "schedule": "0.3s"}
    publish(site, COLUMNS, [])
    site.configure(eager, FLEET, notify=[f"json://{webhook.address}/"])
    daemon = site.start()
    with (
        Webhook() as pager,
        alertmanager(site.folder, f"http://{pager.address}/") as manager,
        prometheus(site.folder, daemon.url.removeprefix("http://"), manager) as ask,
    ):
        daemon.wait_until(lambda: watched(site) == set(COLUMNS))
        publish(site, COLUMNS, SHOCK[:5])
        daemon.wait_until(lambda: webhook.received and pager.received)
        silenced = daemon.wait_until(lambda: suppressed(manager, "RegimonSurprise"))
        assert {alert["item"] for alert in silenced} >= set(COLUMNS[:3])
        texts = [*dashboard_queries(), *(rule["expr"] for rule in shipped_rules())]
        for query in texts:
            assert "regimon_group" not in query or ask("query", query=query)["result"], query

        publish(site, (*COLUMNS, "new"), SHOCK[:5])
        daemon.reload()
        daemon.wait_until(lambda: "new" in watched(site))

    ((alert,),) = [post["alerts"] for post in pager.received]
    assert (alert["labels"]["alertname"], alert["labels"]["team"]) == ("RegimonBroadShift", TEAM)
    assert re.match(r"Broad shift in prices: 3 of 4 members", alert["annotations"]["summary"])
    (digest,) = webhook.received
    assert digest["title"].startswith("Regimon: Broad shift in prices: 3 of 4 members")
    events = site.query("SELECT summary FROM regime_events WHERE alert")
    assert len(events) >= 6 and all(row["summary"] in digest["message"] for row in events)
    (labels,) = site.query("SELECT labels FROM regime_monitors WHERE monitor = 'p-Oil-gas'")
    assert json.loads(labels["labels"]) == {"team": TEAM, "item": "Oil & gas"}

    (site.folder / "wide.csv").unlink()
    daemon.reload()
    daemon.wait_until(lambda: daemon.logged("update_failed", monitor="p-new"))
    assert daemon.logged("bad_settings") and not daemon.logged("retire")


def suppressed(manager, name):
    alerts = get(f"http://{manager}/api/v2/alerts", params={"active": False}).json()
    return [alert["labels"] for alert in alerts if alert["labels"]["alertname"] == name]
