"""The commands, with a table that watches every column of a file."""

import json

from tests.support.daemon import Site, calm, monitor

FLEET = monitor("p-{each}", each="*", source="file:wide.csv#{each}", group="prices")


def test_commands_know_a_member_by_its_name(regimon, write_columns, tmp_path):
    Site(tmp_path).configure(FLEET)
    missing = regimon("check")
    assert missing.code == 2 and 'each = "*" cannot be listed' in missing.err
    assert "No results yet for p-{each}" in regimon("status").err

    write_columns("wide.csv", {"food": calm(40), "Oil (Brent)": calm(40, seed=1)})
    assert "p-Oil-Brent: ok." in regimon("check").out
    analysis = json.loads(regimon("analyze", "--monitor", "p-Oil-Brent", "--format", "json").out)
    assert [row["value"] for row in analysis["filtered"]] == calm(40, seed=1)
    assert "Did you mean 'p-food'?" in regimon("analyze", "--monitor", "p-fod").err
