"""Each file in examples/, as it stands, on made-up data from a loopback FRED."""

import numpy as np
import pytest

from service.settings import load_settings
from tests.support.daemon import Site
from tests.support.fred_server import FredServer, dated, monthly
from tests.support.needs import ROOT

# The data end in 1964, but consumer prices run a month ahead.
LAST_PERIODS = {
    "pce-inflation": "1964-10-01",
    "pce-inflation-monthly": "1964-12-01",
    "us-activity": "1964-12-01",
    "us-real-rate": "1964-07-01",
    "us-yield-curve": "1960-01-01",
}


@pytest.fixture(scope="module")
def fred():
    random = np.random.default_rng(0)

    def prices(length, periods_per_year):
        return 100 * np.exp(np.cumsum(random.normal(3, 1, length) / 100 / periods_per_year))

    with FredServer() as fred:
        fred.publish("PCECTPI", dated(prices(60, 4), "quarterly", "1950-01-01"))
        for name, length in (("PCEPI", 180), ("CPIAUCSL", 181), ("CPIAUCNS", 181)):
            fred.publish(name, monthly(prices(length, 12), "1950-01-01"))
        for name, length in (("PAYEMS", 180), ("INDPRO", 180), ("W875RX1", 179), ("CMRMTSPL", 178)):
            fred.publish(name, monthly(prices(length, 12), "1950-01-01"))
        for name in ("TB3MS", "GS1", "GS5"):
            fred.publish(name, monthly(random.normal(4, 1, 180), "1950-01-01"))
        yield fred


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.toml")), ids=lambda path: path.stem)
def test_each_monitor_reaches_the_last_period_that_it_can_know(path, fred, tmp_path):
    site = Site(tmp_path, f"sqlite:///{tmp_path / path.stem}.db")
    table = f'[fred]\nurl = "{fred.url}"\napi_key = "{fred.key}"\nrequests_per_minute = 60000\n'
    site.write("regimon.toml", path.read_text() + table)
    done = site.run("run", "--once")
    assert done.returncode == 0, done.stderr
    for monitor in load_settings(path).monitors:
        assert site.latest(monitor.name)["period"] == LAST_PERIODS[monitor.name]
        (run,) = site.query("SELECT signal FROM regime_runs WHERE monitor = :m", m=monitor.name)
        assert (run["signal"] is None) == (monitor.signal is None)
