"""The tutorial's code, block by block as it stands, and what its text says will happen."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.daemon import COMMAND, query
from tests.support.needs import ROOT

TEXT = (ROOT / "docs/tutorial.md").read_text()
PRICES = "service/demo/us-cpi.csv"
NUMBER = re.compile(r"\d+\.\d+|\d+(?=%)")


def blocks():
    return re.findall(r"^```(\w+)\n(.*?)^```", TEXT, re.DOTALL | re.MULTILINE)


def test_the_tutorial_leads_to_the_alert_that_it_explains(tmp_path, monkeypatch):
    (tmp_path / PRICES).parent.mkdir(parents=True)
    shutil.copy(ROOT / PRICES, tmp_path / PRICES)
    monkeypatch.setenv("PATH", str(Path(COMMAND).parent), prepend=os.pathsep)
    script = "".join(
        f"cat > regimon.toml <<'END'\n{code}END\n" if language == "toml" else code
        for language, code in blocks()
        if language != "python"
    )
    done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    monkeypatch.chdir(folder := tmp_path / "tutorial")
    assert (folder / "calm.html").exists()

    database = f"sqlite:///{folder / 'regimon.db'}"
    (alert,) = query(database, "SELECT * FROM regime_events WHERE alert AND kind = 'shift'")
    said, quoted = alert["summary"], " ".join(re.findall(r"^> (.*)", TEXT, re.MULTILINE))
    assert str(alert["period"]) == "2021-06-01"
    assert said in done.stderr and said in " ".join(done.stdout.split())
    assert NUMBER.sub("", said) == NUMBER.sub("", quoted)
    figures = [[float(each) for each in NUMBER.findall(text)] for text in (said, quoted)]
    assert figures[0] == pytest.approx(figures[1], rel=0.2)

    names = {}
    exec("".join(code for language, code in blocks() if language == "python"), names)
    shift = names["shifts"].loc["2021-06-01"]
    assert (shift["summary"], shift["outcome"], round(shift["came"], 1)) == (said, "held", 8.6)
    assert shift["came"] < shift["q90"]
