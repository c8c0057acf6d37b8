import numpy as np
import pytest

from service.update import register
from service.web import schemas
from tests.service.web.gallery import MARKUP, serving
from tests.support.browser import visiting
from tests.support.desk import Desk, noise, scratch_desk

GROUP = "Löhne"


@pytest.fixture(scope="module")
def grouped():
    leap = np.concatenate([noise(50, seed=3), noise(5, level=30)])
    series = {"calm": noise(55, seed=3), "a": leap, "b": leap, "c": -leap}
    with scratch_desk() as first:
        keys = {"group": GROUP, "title": MARKUP, "model": {"lags": 0}}
        desks = [
            Desk(first.writer, name=name, labels={"team": MARKUP, "own": name}, **keys)
            for name in (*series, "new")
        ]
        register(first.context, [desk.monitor for desk in desks])
        for desk, values in zip(desks, series.values(), strict=False):
            desk.give(values)
        with serving(first.writer.engine) as client:
            yield client


def test_the_page_maps_each_members_shifts_and_keeps_labels_as_text(browser, grouped):
    with visiting(browser, str(grouped.base_url)) as page:
        page.click(f"#groups >> text={GROUP}")
        page.wait_for_selector("#heat-map")
        summary = page.inner_text("#summary")
        assert "Broad shift" in summary and f"team={MARKUP}" in summary and "own=" not in summary
        assert "3 of 4 members have shifted recently (2 up, 1 down)" in summary
        assert page.locator("tbody th").all_inner_texts() == [MARKUP] * 5
        counts = [page.locator(f"tbody rect.{kind}").count() for kind in ("up", "down", "absent")]
        assert counts == [2, 1, 1]
        assert page.get_attribute(".breadth path", "d").startswith("M0 -0.75H")
        assert "level down, from" in page.text_content("tbody rect.down title")
        page.fill("#search", "own=calm")
        page.click("tbody tr:visible a")
        assert f"team={MARKUP}" in page.inner_text(".facts")
        assert page.problems == []


def test_the_api_has_the_group_and_its_breadth(grouped):
    (group,) = grouped.get("/api/v1/groups").json()["items"]
    assert group == grouped.get(f"/api/v1/groups/{GROUP}").json()
    assert (group["period"], group["shifted"], group["broad"]) == ("2004-07", 3, True)
    assert group["labels"] == {"team": MARKUP} and len(group["monitors"]) == 5
    reply = grouped.get(f"/api/v1/groups/{GROUP}/breadth?start=2004")
    rows = schemas.page_of("breadth").model_validate_json(reply.text).items
    assert [len(rows), rows[0].shifted, rows[-1].up] == [7, 0, 2]
    assert grouped.get("/api/v1/monitors/a").json()["group"] == GROUP


@pytest.mark.parametrize(
    ("path", "status"),
    [
        (f"/groups/{GROUP}?periods=1", 200),
        (f"/groups/{GROUP}?periods=0", 422),
        ("/groups/none", 404),
        ("/api/v1/groups/none/breadth", 404),
    ],
)
def test_odd_requests(grouped, path, status):
    assert grouped.get(path).status_code == status
