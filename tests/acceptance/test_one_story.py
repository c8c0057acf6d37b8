"""At each release of the demo, every screen gives the same regime and the same flag."""

import json
import re
from datetime import UTC, datetime

import pytest

from service.cli.status import print_status
from service.demo import prepare
from service.demo.publisher import LIVE_MONTHS
from service.settings import load_settings
from tests.support import needs
from tests.support.browser import chromium, visiting
from tests.support.daemon import Site

DEMO = needs.ROOT / "service" / "demo"
LAST_UNADJUSTED = "2024-12"
SHARED = ("flag", "needs_attention", "regime", "regime_since", "description")
# Parsed as an open page parses its refreshes. Drawing a hundred pages' charts would take minutes.
READ_PAGE = """async (path) => {
    const page = new DOMParser().parseFromString(await (await fetch(path)).text(), 'text/html');
    const texts = (selector) => [...page.querySelectorAll(selector)].map(part => part.textContent);
    const [flag, lead] = texts('h1 .badge, .lead');
    return {flag, lead, now: texts('#regimes tr:has(small) td')};
}"""


def in_sql(site):
    rows = site.query("SELECT * FROM regime_status ORDER BY monitor")
    rows = [row | {"regime_since": str(row["regime_since"])[:7]} for row in rows]
    return [{name: row[name] for name in SHARED} for row in rows]


def check_metrics(metrics, status):
    def metric(name, **labels):
        return metrics[name, *sorted((labels | {"monitor": status["monitor"]}).items())]

    assert metric("monitor_flag", flag=status["flag"]) == 1
    assert metric("needs_attention") == status["needs_attention"]
    assert (metric("regime_id"), metric("regime_level")) == (status["regime"], status["level"])
    since = datetime.fromtimestamp(metric("regime_since_timestamp_seconds"), UTC)
    assert f"{since:%Y-%m}" == status["regime_since"]
    for name, probability in status["conditions"].items():
        assert metric("condition_probability", condition=name) == probability
    for origin, tally in status["track_record"].items():
        for outcome in ("held", "passed", "open"):
            assert metric("shifts", origin=origin, outcome=outcome) == tally[outcome]


def check_page(page, status):
    shown = page.evaluate(READ_PAGE, f"monitors/{status['monitor']}")
    assert shown["flag"].lower() == status["flag"]
    assert shown["lead"] == f"Now in {status['description']}."
    regime, level, volatility, persistence, _, when = shown["now"]
    assert regime.split() == [str(status["regime"]), "now"]
    assert f"level {level}, volatility {volatility}," in shown["lead"]
    assert f"({persistence})" in shown["lead"]
    assert f"{status['regime_since']} to {status['period']}" in when


@pytest.mark.long
def test_the_page_status_the_api_sql_and_the_metrics_agree_at_each_release(tmp_path, capsys):
    quick = '"0.2s"\nmodel.particles = 50\nstart = "2012"'
    settings = (DEMO / "regimon.toml").read_text().replace('"1s"', quick)
    (tmp_path / "regimon.toml").write_text(f'listen = "127.0.0.1:0"\n{settings}')
    prepare(tmp_path, live=True)
    settings = load_settings(tmp_path / "regimon.toml")
    lines = (DEMO / "us-cpi.csv").read_text().splitlines(keepends=True)
    flags = set()

    def printed(output):
        print_status(settings, output)
        return capsys.readouterr().out

    def check_release(month):
        expected = [min(month, LAST_UNADJUSTED)] + [month] * 4

        def arrived():
            items = daemon.get("/api/v1/monitors").json()["items"]
            return sorted(item["period"] or "" for item in items) == expected and items

        def scraped():
            metrics = daemon.metrics()
            days = [v for key, v in metrics.items() if key[0] == "last_period_timestamp_seconds"]
            months = sorted(f"{datetime.fromtimestamp(day, UTC):%Y-%m}" for day in days)
            return months == expected and metrics

        statuses, metrics = daemon.wait_until(arrived), daemon.wait_until(scraped)
        story = [{name: status[name] for name in SHARED} for status in statuses]
        assert [{name: s[name] for name in SHARED} for s in json.loads(printed("json"))] == story
        # The daemon records the words just after the results.
        daemon.wait_until(lambda: in_sql(site) == story)
        table = printed("table")
        page.goto(daemon.url)
        pressing = sum(status["needs_attention"] for status in statuses)
        headline = page.inner_text("h1")
        assert table.startswith(headline) and headline.startswith(str(pressing or "Nothing"))
        for status, row in zip(statuses, overview_rows(statuses), strict=True):
            name = status["monitor"]
            assert status["flag"] in row and status["description"] in row
            assert re.search(rf"^{name} +{status['flag']} ", table, re.MULTILINE)
            assert f"Now in {status['description']}." in table
            assert site.latest(name)["regime"] == status["regime"]
            check_metrics(metrics, status)
            check_page(page, status)
            flags.add(status["flag"])

    def overview_rows(statuses):
        return [page.inner_text(f"tr[data-words^='{s['monitor']} ']").lower() for s in statuses]

    with Site(tmp_path) as site, chromium() as browser:
        daemon = site.start()
        with visiting(browser, daemon.url) as page:
            for count in range(len(lines) - LIVE_MONTHS, len(lines) + 1):
                site.write("us-cpi.csv", "".join(lines[:count]))
                day, *prices = lines[count - 1].strip().split(",")
                if any(prices):
                    check_release(day[:7])
    assert {"steady", "shifted"} <= flags
