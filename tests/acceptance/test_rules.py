"""The shipped Prometheus configuration."""

import re
import subprocess

import pytest
import yaml

from tests.support import needs
from tests.support.prometheus import RULES, shipped_rules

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
        assert rule["annotations"]["runbook_url"] == f"docs/runbooks.md#{rule['alert'].lower()}"


def test_every_alert_has_a_test_in_which_it_fires_and_then_clears():
    proven = set()
    for case in yaml.safe_load(RULE_TESTS.read_text())["tests"]:
        checks = case["promql_expr_test"]
        if any(check["exp_samples"] for check in checks) and not checks[-1]["exp_samples"]:
            proven.add(re.search(r'alertname="(\w+)"', checks[-1]["expr"])[1])
    assert proven == {rule["alert"] for rule in shipped_rules()}
