import csv
import io

import numpy as np
import pytest

from tests.service.web.gallery import (
    CALM,
    MARKUP,
    REVISED_CALM,
    monitor,
    serving,
    updating,
)
from tests.support.browser import DESKTOP, PHONE, traces, visiting, wait_for_charts
from tests.support.daemon import QUICK_MODEL, SHOCK, calm, wait_until

CHARTS = [
    "series",
    "said",
    "known",
    "level",
    "volatility",
    "persistence",
    "count",
    "seen",
    "sharing",
]


def address(client, path="/"):
    return str(client.base_url.join(path))


def test_the_overview_leads_with_what_needs_attention(browser, client):
    with visiting(browser, address(client)) as page:
        rows = page.locator("tr[data-words]").all_inner_texts()
        assert [row.split()[0] for row in rows[:2]] == ["broken", "shocked"]
        assert "Failing" in rows[0] and "shift began in 2006-01" in rows[1]
        assert "Level up: open" in rows[1] and "Shifted" in rows[1]
        assert not any("removed" in row for row in rows)

        page.fill("#search", "WARMING")
        assert page.locator("tr[data-words]:visible a").all_inner_texts() == ["young"]
        page.click("text=young")
        assert "Warming up." in page.inner_text("main .notice")
        assert page.problems == []


@pytest.mark.parametrize(("device", "scheme"), [(DESKTOP, "light"), (PHONE, "dark")])
def test_pages_draw_without_errors_overflow_or_outside_requests(browser, client, device, scheme):
    with visiting(browser, address(client), color_scheme=scheme, **device) as page:
        for path in ["/", "/monitors/shocked", "/monitors/broken", "/monitors/young"]:
            page.goto(address(client, path))
            wait_for_charts(page)
            width = page.evaluate("document.documentElement.scrollWidth")
            assert width <= device["viewport"]["width"], path
        assert page.problems == []
        assert [url for url in page.requests if not url.startswith(address(client))] == []


def test_a_monitors_charts_hold_its_results(browser, client):
    with visiting(browser, address(client, "/monitors/calm")) as page:
        drawn = page.locator(".plot:has(svg)").evaluate_all("all => all.map(plot => plot.id)")
        assert drawn == [f"plot-{name}" for name in [*CHARTS, "revisions"]]
        series = traces(page, "series")
        forecast = client.get("/api/v1/monitors/calm/forecasts").json()["items"]
        assert series["Value"] == pytest.approx(REVISED_CALM[1:])
        assert series["Forecast"] == pytest.approx([row["q50"] for row in forecast], rel=1e-3)
        assert traces(page, "revisions")["As first published"] == [CALM[-2]]
        assert page.locator("#revisions tbody td").nth(1).inner_text() == "2005-11"

        assert page.problems == []


def test_a_season_is_shown_with_the_adjusted_series_and_autos_choice(browser, blank, tmp_path):
    season = np.tile([9, 5, 0, -4, -8, -6, -2, 0, 1, 2, 0, 3], 8)
    index = 100 * np.exp(np.cumsum(4 + season + np.array(calm(96))) / 1200)
    with updating(blank, tmp_path, [monitor("raw", target="auto(x)")]) as update:
        assert update("raw", index.round(4).tolist()).error is None
    with serving(blank) as client, visiting(browser, address(client, "/monitors/raw")) as page:
        series, drawn = traces(page, "series"), traces(page, "season")["Season"]
        assert drawn[-12:] == pytest.approx(season[-12:], abs=1.5)
        adjusted = np.subtract(series["Value"], drawn)
        assert series["Seasonally adjusted"] == pytest.approx(adjusted, abs=0.02)
        assert "seasonally adjusted" in page.inner_text(".lead")
        assert "auto(x), which chose growth(x) in % a year" in page.inner_text("main header")
        assert page.problems == []


def test_a_shift_shows_what_came_of_it_in_the_page_and_the_api(browser, blank, tmp_path):
    with updating(blank, tmp_path, [monitor("step", model=QUICK_MODEL)]) as update:
        update("step", CALM)
        update("step", CALM + SHOCK * 3)
    with serving(blank) as client, visiting(browser, address(client, "/monitors/step")) as page:
        shift = client.get("/api/v1/monitors/step/outcomes?start=2006").json()["items"][0]
        assert (shift["outcome"], shift["live"]) == ("held", True)
        assert shift["came"] == pytest.approx(40.25, abs=0.3)
        said = page.inner_text(f"#events li:has-text('{shift['summary']}')")
        assert f"Held: the values went on to average {shift['came']:.1f}." in said
        assert "Raised live: 1 shift (1 held)" in page.inner_text("#record")
        assert "season" not in page.inner_text("main").lower()


def test_zooming_one_chart_zooms_the_others(browser, client):
    def wait_for_first_year(years):
        script = "plot => new Date(plot.layout.xaxis.range[0]).getUTCFullYear()"
        wait_until(lambda: page.locator("#plot-seen").evaluate(script) in years)

    with visiting(browser, address(client, "/monitors/calm")) as page:
        box = page.locator("#plot-series").bounding_box()
        page.mouse.move(box["x"] + 0.35 * box["width"], box["y"] + 50)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 50, steps=3)
        page.mouse.up()
        wait_for_first_year([2002])
        page.click("text=3 years")
        wait_for_first_year([2003, 2004])
        assert page.problems == []


def test_the_series_fills_its_chart_whatever_the_forecast(browser, client):
    with visiting(browser, address(client, "/monitors/shocked")) as page:
        low, high = page.locator("#plot-series").evaluate("plot => plot.layout.yaxis.range")
        assert -50 < low < min(CALM) and 40 < high < 90


def test_markup_in_a_title_or_a_column_name_stays_text(browser, client):
    with visiting(browser, address(client)) as page:
        assert "<b>" in page.inner_text("tr:has-text('broken')")
        page.get_by_text(MARKUP, exact=True).click()
        page.wait_for_selector("#plot-slope_1[data-drawn]")
        assert page.inner_text("h1").startswith(MARKUP)
        assert page.title() == f"{MARKUP} · Regimon"
        assert page.locator("main img, main b").count() == 0
        assert page.evaluate("window.ran") is None
        assert page.problems == []


def test_a_browser_gets_in_with_the_token_as_its_password(browser, filled):
    credentials = {"username": "me", "password": "s3cret"}
    with (
        serving(filled, "s3cret") as client,
        visiting(browser, address(client, "/monitors/calm"), http_credentials=credentials) as page,
    ):
        assert "Value" in traces(page, "series")
        assert page.problems == []


def test_an_open_page_follows_releases_and_says_when_it_cannot(browser, blank, tmp_path):
    with updating(blank, tmp_path, [monitor("live")]) as update, serving(blank) as client:
        update("live", CALM[:10])
        with visiting(browser, address(client, "/monitors/live")) as page:
            for length, period in [(71, "2005-11"), (72, "2005-12")]:
                update("live", CALM[:length])
                page.wait_for_selector(f".figures :text-is('{period}')")
                wait_for_charts(page)
                assert len(traces(page, "series")["Value"]) == length - 1
            assert page.problems == []
            page.context.set_offline(True)
            page.wait_for_selector("#offline:visible")


def test_an_unchanged_page_is_not_sent_again(client):
    for path in ("/", "/monitors/calm"):
        version = client.get(path).headers["etag"]
        assert client.get(path, headers={"If-None-Match": version}).status_code == 304


def test_five_hundred_monitors_can_be_searched(browser, blank, tmp_path):
    fleet = [monitor(f"series-{number:03}") for number in range(500)]
    with updating(blank, tmp_path, fleet) as update, serving(blank) as client:
        assert update("series-499", None).error
        with visiting(browser, address(client)) as page:
            names = page.locator("tr[data-words]:visible a")
            assert page.inner_text("h1") == "1 of 500 monitors needs attention"
            assert (names.count(), names.first.inner_text()) == (500, "series-499")
            page.fill("#search", "series-25")
            assert names.count() == 10


def test_the_download_has_a_row_for_each_period(client):
    reply = client.get("/monitors/märkup/results.csv")
    rows = list(csv.DictReader(io.StringIO(reply.text)))
    assert reply.headers["content-disposition"].endswith("m%C3%A4rkup.csv")
    assert (len(rows), rows[-1]["period"], float(rows[-1]["value"])) == (71, "2005-12", CALM[-1])
    assert [row["period"] for row in rows if not row["value"]] == ["2004-03"]
    assert {"p_shift", "seasonal", "slope_1", "smoothed_p_break"} < set(rows[0])
    assert "=" not in reply.text
    assert client.get("/monitors/young/results.csv").status_code == 404


def test_an_unknown_monitor_gets_a_page_that_says_so(client):
    reply = client.get("/monitors/<b>nobody")
    assert reply.status_code == 404
    assert "no monitor named &#39;&lt;b&gt;nobody&#39;" in reply.text
    assert "no longer in the settings" in client.get("/monitors/removed").text
