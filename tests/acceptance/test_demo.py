"""`regimon demo`, on its own data. Only the number of particles is turned down."""

import re
import signal

import pytest

from tests.support.daemon import COMMAND, Daemon, Site, get
from tests.support.needs import ROOT


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("REGIMON_LISTEN", "127.0.0.1:0")
    monkeypatch.setenv("REGIMON_DATABASE", f"sqlite:///{tmp_path}/in-real-use.db")
    return Site(tmp_path, f"sqlite:///{tmp_path}/regimon-demo/regimon.db")


@pytest.fixture
def few_particles(site):
    settings = (ROOT / "service" / "demo" / "regimon.toml").read_text()
    (site.folder / "regimon-demo").mkdir()
    site.write("regimon-demo/regimon.toml", settings.replace('"1s"', '"1s"\nmodel.particles = 50'))


def test_once_reaches_2026_across_the_gap_and_can_be_repeated(site, few_particles):
    for _ in range(2):
        done = site.run("demo", "--once")
        assert done.returncode == 0, done.stderr
        assert done.stdout.count("Now in regime") == 5
        assert done.stdout.count("Forecast for 2026-09") == 4
        assert done.stdout.count("The series has a season.") >= 1
        assert 'Condition "hot"' in done.stdout
        assert re.search(r"Group us-prices.* of 4 members", done.stdout)
    rows = site.query(
        "SELECT count(*) AS months, count(value) AS known, count(p_shift) AS judged "
        "FROM regime_filtered WHERE period >= '2025-09-01' GROUP BY monitor"
    )
    assert rows == [{"months": 12, "known": 10, "judged": 12}] * 4
    assert len(site.query("SELECT * FROM regime_runs")) == 5
    assert site.latest("us-electricity-inflation")["seasonal"]
    assert not (site.folder / "in-real-use.db").exists()


@pytest.mark.long
def test_months_arrive_live_and_a_second_demo_is_refused(site, few_particles):
    demo = Daemon([COMMAND, "demo"], site.folder / "demo")
    try:
        address = demo.wait_until(lambda: re.search(r"http://127\.0\.0\.1:\d+", demo.output))[0]
        releases = "SELECT period FROM regime_runs WHERE cause = 'release' ORDER BY run_id"
        assert demo.wait_until(lambda: site.query(releases))[0]["period"] < "2026"
        assert "us-core-inflation" in get(f"{address}/metrics").text
        assert site.run("demo", "--once").returncode == 1
        assert "2026-08" not in (site.folder / "regimon-demo" / "us-cpi.csv").read_text()
        assert demo.stop(signal.SIGINT) == 0
        assert "Traceback" not in demo.output
    finally:
        demo.kill()
