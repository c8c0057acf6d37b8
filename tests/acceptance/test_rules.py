"""The shipped Prometheus configuration."""

import re
import subprocess

import httpx
import pytest
import yaml

from tests.support import needs
from tests.support.daemon import wait_until
from tests.support.prometheus import RULES, alertmanager, shipped_rules

RULE_TESTS = RULES.with_name("rules_test.yml")


@pytest.mark.parametrize(
    "arguments",
    [("check", "config", RULES.with_name("prometheus.yml")), ("test", "rules", RULE_TESTS)],
    ids=["config", "rules"],
)
def test_promtool_passes(arguments):
    result = subprocess.run([needs.tool("promtool"), *arguments], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_every_alert_has_a_severity_and_a_runbook_entry():
    entries = re.findall(r"^## (\w+)$", (needs.ROOT / "docs" / "runbooks.md").read_text(), re.M)
    assert entries == [rule["alert"] for rule in shipped_rules()]
    for rule in shipped_rules():
        assert rule["labels"]["severity"] in ("info", "warning", "critical")
        assert rule["annotations"]["runbook_url"].endswith(f"/runbooks#{rule['alert'].lower()}")


def test_every_alert_has_a_test_in_which_it_fires_and_then_clears():
    proven = set()
    for case in yaml.safe_load(RULE_TESTS.read_text())["tests"]:
        checks = case["promql_expr_test"]
        if any(check["exp_samples"] for check in checks) and not checks[-1]["exp_samples"]:
            proven.add(re.search(r'alertname="(\w+)"', checks[-1]["expr"])[1])
    assert proven == {rule["alert"] for rule in shipped_rules()}


def test_alertmanager_announces_an_event_without_repeating_earlier_ones(tmp_path, webhook):
    events = [("cpi", "100"), ("wages", "100"), ("cpi", "200")]

    def heard():
        labels = [alert["labels"] for post in webhook.received for alert in post["alerts"]]
        return [(each["monitor"], each["raised"]) for each in labels]

    with alertmanager(tmp_path, f"http://{webhook.address}/") as address:
        for event in events:
            labels = {"alertname": "RegimonShift", "monitor": event[0], "raised": event[1]}
            url = f"http://{address}/api/v2/alerts"
            httpx.post(url, json=[{"labels": labels}], trust_env=False).raise_for_status()
            wait_until(lambda event=event: event in heard())
    assert heard() == events
