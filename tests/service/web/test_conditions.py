import csv
import io

import pytest

from service.web import schemas
from tests.service.web.gallery import CALM, LOADED, MARKUP, RELEASED, monitor, serving, updating
from tests.support.browser import traces, visiting
from tests.support.daemon import QUICK_MODEL, SHOCK, Site, calm


@pytest.fixture
def asked(blank, tmp_path):
    """A composite of two, whose second part is a month behind."""
    Site(tmp_path).publish("z", calm(seed=1) + SHOCK[:4])
    keys = {"inputs": {"z": "file:z.csv"}, "target": "composite(x, z)", "model": QUICK_MODEL}
    conditions = {MARKUP: "level > 4.5", "next": "average(2) > 4.5"}
    with updating(blank, tmp_path, [monitor("m", conditions=conditions, **keys)]) as update:
        assert update("m", CALM, LOADED).error is None
        assert update("m", CALM + SHOCK[:5], RELEASED).error is None
    with serving(blank) as client:
        yield client


def test_the_page_the_api_and_the_download_give_the_same_probabilities(browser, asked):
    pages = {
        table: schemas.page_of(table).model_validate_json(
            asked.get(f"/api/v1/monitors/m/{table}").text
        )
        for table in ("conditions", "contributions")
    }
    wanted = [row.probability for row in pages["conditions"].items if row.condition == MARKUP]
    assert wanted[-1] > 0.65 > wanted[-6]
    assert [row.contribution is None for row in pages["contributions"].items[-2:]] == [False, True]
    filtered = asked.get("/api/v1/monitors/m/filtered").json()["items"]
    assert [row["conditions"][MARKUP] for row in filtered] == wanted
    rows = csv.DictReader(io.StringIO(asked.get("/monitors/m/results.csv").text))
    assert [float(row[f"condition_{MARKUP}"]) for row in rows] == pytest.approx(wanted)

    with visiting(browser, str(asked.base_url.join("/monitors/m"))) as page:
        drawn = traces(page, "condition-0")["On today's data"]
        assert drawn == pytest.approx(wanted[sum(row["warmup"] for row in filtered) :], abs=1e-3)
        card = page.inner_text("#conditions")
        assert MARKUP in card and "Met since" in card and "Brier score" in card
        assert "z: no value yet for" in page.inner_text("#parts")
        page.goto(str(asked.base_url))
        assert MARKUP in page.inner_text("tr[data-words]")
        assert (page.evaluate("window.ran"), page.problems) == (None, [])
