import csv
import json

import pytest

from service.errors import RegimonError
from service.web.report import analysis_report, write_report
from tests.service.web.gallery import CALM, MARKUP
from tests.support.browser import traces, visiting
from tests.support.daemon import SHOCK, Site
from tests.support.fred_server import monthly

VALUES = CALM + SHOCK


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Runs a command on a column named in markup, and gives its JSON and its report's address."""
    folder = tmp_path_factory.mktemp("reports")
    with (folder / "data.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("date", MARKUP), *monthly(VALUES).items()])

    def report(command, *options):
        usual = ["data.csv", "--column", MARKUP, "--set", "particles=100", "--format", "json"]
        done = Site(folder).run(command, *usual, *options, "--report", "report.html")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout), (folder / "report.html").as_uri()

    return report


@pytest.fixture(scope="module")
def analysis(report):
    return report("analyze")[0]


def assert_stands_alone(page, address):
    assert MARKUP in page.inner_text("h1")
    assert page.locator("main img, main b").count() == 0
    assert [url for url in page.requests if not url.startswith(("data:", "blob:"))] == [address]
    assert page.problems == []


def test_a_filters_report_has_the_charts_and_the_signal(browser, report):
    analysis, address = report("analyze", "--signal", "41")
    with visiting(browser, address) as page:
        assert_stands_alone(page, address)
        breaks = [row["p_break"] for row in analysis["smoothed"]]
        assert traces(page, "known")["Break"] == pytest.approx(breaks, rel=1e-3)
        assert analysis["events"][-1]["summary"] in page.inner_text("#events")
        assert "Early signal for 2006-09" in page.inner_text(".figures")


def test_a_samplers_report_has_diagnostics_and_nothing_said_then(browser, report):
    _, address = report("analyze", "--method", "blocked", "--sweeps", "400", "--set", "lags=0")
    with visiting(browser, address) as page:
        assert_stands_alone(page, address)
        assert traces(page, "series")["Value"] == pytest.approx(VALUES)
        assert "R-hat" in page.inner_text("main")
        assert page.locator("#plot-said, #events, #plot-persistence").count() == 0


def test_a_comparisons_report_ranks_the_models_above_the_same_charts(browser, report):
    comparison, address = report("compare", "--last", "20", "--set", "lags=0")
    with visiting(browser, address) as page:
        assert_stands_alone(page, address)
        names = page.locator("#ranking td:first-child").all_text_contents()
        assert names == [model["name"] for model in comparison["models"]]
        best = comparison["models"][0]
        assert traces(page, "evidence")[best["name"]] == best["cumulative_log_bayes_factor"]
        assert traces(page, "series")["Value"] == pytest.approx(VALUES)


def test_markup_stays_text_in_a_charts_own_labels(browser, analysis, tmp_path):
    event = {"period": "2003-01", "kind": "shift", "summary": MARKUP}
    write_report(tmp_path / "report.html", analysis_report(analysis | {"events": [event]}, "Title"))
    with visiting(browser, (tmp_path / "report.html").as_uri()) as page:
        page.locator("#plot-series .point").last.hover(force=True)
        page.wait_for_selector("#plot-series .hoverlayer .legend")
        shown = page.locator("#plot-series .hoverlayer").text_content()
        assert MARKUP.replace(" ", "") in shown.replace(" ", "")


def test_a_report_that_cannot_be_written_names_the_file(analysis, tmp_path):
    with pytest.raises(RegimonError, match=r"Cannot write the report .*report\.html"):
        write_report(tmp_path / "missing" / "report.html", analysis_report(analysis, "Title"))
