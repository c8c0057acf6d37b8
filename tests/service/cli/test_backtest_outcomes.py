import json

import pytest

from tests.support.daemon import SHOCK, Site, calm, monitor
from tests.support.fred_server import monthly


def test_a_backtest_follows_up_its_shifts(regimon, tmp_path):
    values = monthly(calm(seed=3) + SHOCK * 3)
    rows = [f"{day},{2006 if day < '2006' else 2008}-01-15,{x}\n" for day, x in values.items()]
    site = Site(tmp_path)
    site.write("m.csv", "".join(["date,realtime_start,value\n", *rows]))
    site.configure(monitor("m"))
    result = json.loads(regimon("backtest", "--monitor", "m", "--format", "json").out)
    shift = next(event for event in result["events"] if event["kind"] == "shift")
    assert (shift["outlook"]["measure"], shift["outcome"]) == ("level", "held")
    assert shift["came"] == pytest.approx(40.25, abs=0.3)
    assert result["track_record"]["live"]["held"] == 1
    assert [row["seasonal"] for row in result["releases"]] == [0, 0]
    table = regimon("backtest", "--monitor", "m").out
    assert "Held: the values went on" in table and "Raised live: 1 shift (1 held)" in table
