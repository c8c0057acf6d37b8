"""The short form of `python -m benchmarks.papers`, from a folder and from a loopback FRED."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from tests.support import needs
from tests.support.daemon import PATIENCE_SECONDS
from tests.support.fred_server import FredServer, dated, monthly

needs.module("matplotlib")

from benchmarks.papers import jochmann, song  # noqa: E402
from benchmarks.papers.data import Fred  # noqa: E402
from service.sources import FredSettings  # noqa: E402

pytestmark = pytest.mark.long

PAGE = needs.ROOT / "docs" / "papers.md"


def rebuild(*arguments, **environment):
    return subprocess.run(
        [sys.executable, "-m", "benchmarks.papers", "--short", *arguments],
        cwd=needs.ROOT,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )


def tables(text):
    """The lines of each table, under the heading or the comment that names it."""
    return dict(re.findall(r"^(?:###|<!--) (\S+).*\n+((?:\|.*\n)+)", text, re.MULTILINE))


def rows(table):
    """Each row by its first cell, and each cell by its column. Of two such rows, the later."""
    header, _, *body = ([cell.strip() for cell in line.split("|")] for line in table.splitlines())
    return {cells[1]: dict(zip(header, cells, strict=True)) for cells in body}


def numbers(cell):
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", cell)]


@pytest.fixture(scope="module")
def docs(tmp_path_factory):
    return tmp_path_factory.mktemp("docs")


@pytest.fixture(scope="module")
def printed(docs):
    shutil.copy(PAGE, docs)
    done = rebuild("--data", needs.data_file("papers").parent, "--write", docs)
    assert done.returncode == 0, done.stderr
    return tables(done.stdout)


@pytest.fixture
def figure(printed):
    return lambda table, row, column: numbers(rows(printed[table])[row][column])[0]


def test_every_table_and_plot_of_the_page_is_rebuilt(printed, docs):
    before, after = PAGE.read_text(), (docs / "papers.md").read_text()
    assert tables(after) == printed
    assert re.sub(r"\|.*\n", "", after) == re.sub(r"\|.*\n", "", before)
    drawn = {path.name for path in (docs / "images").iterdir()}
    assert drawn == set(re.findall(r"\(images/(.+?)\)", before))


def test_inflation_breaks_in_2008_and_a_less_sticky_prior_makes_more_changes(figure):
    assert figure("jochmann-data", "1975Q1 to 1984Q4", "Mean: ours") == pytest.approx(
        6.42, abs=0.02
    )
    for method in ("Beam", "Blocked", "Filter"):
        assert figure("jochmann-results", "Break probability, 2008Q4", method) > 0.95
    peak = figure("jochmann-results", "Break probability, 1973Q1", "Blocked")
    assert peak == pytest.approx(0.52, abs=0.1)
    assert figure("jochmann-results", "Regimes: mean", "Blocked") == pytest.approx(4.6, abs=0.4)
    changes = [
        figure("jochmann-priors", each, "Mean changes") for each in ("main", "stickiness (5, 5)")
    ]
    assert changes[1] > 2 * changes[0]


def test_the_infinite_model_beats_songs_autoregressions(figure):
    assert figure("song-forecasts", "AR(2)", "Log PL: ours") == -425.7
    assert figure("song-forecasts", "iHMM", "Over AR(2): ours") == pytest.approx(33.2, abs=3)
    tighter = figure("song-forecasts", "iHMM, tighter prior", "Over AR(2): ours")
    assert tighter == pytest.approx(37.1, abs=3)
    assert figure("song-forecasts", "average of MS", "Over AR(2): ours") > 20
    assert (
        figure("song-priors", "tighter, log PL", "iHMM")
        > figure("song-priors", "tighter, log PL", "MS(10)") + 10
    )
    assert figure("song-lags", "AR(3)", "Log PL: ours") == pytest.approx(-392, abs=4)


def test_the_real_rate_switches_more_than_it_breaks(figure):
    assert figure("song-changes", "Mean regimes", "Ours, no limit") == pytest.approx(4, abs=0.4)
    assert figure("song-changes", "Expected switches", "Ours, 10 states") > 6
    assert figure("song-changes", "Expected breaks", "Ours, 10 states") < 1
    assert figure("song-change-points", "That quarter", "1986Q2") > 0.3


def test_the_yield_curve_has_four_regimes_that_each_fit_better_than_one_line(printed):
    ours = rows(printed["chopin-pelgrin-regimes"])["4-1"]
    assert numbers(ours["Pooled"]) == [1.62]
    assert numbers(ours["P(4 regimes)"])[0] > 0.95
    assert np.median(numbers(ours["Deviation"])) < 0.81


def test_a_signal_moves_the_near_forecast_more_than_the_far_one(figure):
    for ratio in (1, 3, 7):
        row = "note-forecasts", f"Noise ratio {ratio}"
        assert 0 < figure(*row, "2001-01: deviation") < figure(*row, "2000-03: deviation")
        assert figure(*row, "2001-01: mean") == pytest.approx(4.0, abs=0.8)
    deviations = [
        figure("note-forecasts", f"Noise ratio {each}", "Noise deviation") for each in (1, 7)
    ]
    assert deviations[1] == pytest.approx(np.sqrt(7) * deviations[0], abs=0.02)


@pytest.fixture
def fred():
    with FredServer() as fred:
        yield fred


def test_fred_gives_the_prices_of_late_2009_and_the_real_rate(fred):
    def prices(rate, periods, periods_per_year):
        return 100 * np.exp(rate / 100 / periods_per_year * np.arange(periods))

    for day, quarters, rate in (
        ("2009-09-30", 250, 1),
        ("2009-10-29", 251, 2),
        ("2013-07-31", 266, 3),
    ):
        fred.publish(
            "PCECTPI", dated(prices(rate, quarters, 4), "quarterly", "1947-01-01"), day=day
        )
    fred.publish("CPIAUCSL", monthly(prices(3, 800, 12), "1947-01-01"))
    fred.publish("TB3MS", monthly([4, 5, 9] * 320, "1934-01-01"))
    archive = Fred(FredSettings(url=fred.url, api_key=fred.key, requests_per_minute=60_000))
    assert jochmann.load(archive).inputs().series.values == pytest.approx([2] * 231, abs=1e-3)
    assert song.load(archive).inputs().series.values == pytest.approx([3] * 252, abs=1e-3)


def test_with_a_key_the_command_says_what_fred_lacks(fred):
    noise = np.random.default_rng(0).normal(size=(4, 480))
    fred.publish("CPIAUCNS", monthly(np.exp(np.cumsum(3 + noise[0]) / 1200), "1960-01-01"))
    for name, each in zip(("GS1", "GS3", "GS5"), noise[1:], strict=True):
        fred.publish(name, monthly(5 + each, "1960-01-01"))
    done = rebuild("--fred-url", fred.url, "--only", "chopin-pelgrin", FRED_API_KEY=fred.key)
    assert done.returncode == 0, done.stderr
    assert "no month-end zero-coupon yields" in done.stderr
    assert list(rows(tables(done.stdout)["chopin-pelgrin-regimes"])) == ["5-1"]
    assert fred.key not in done.stdout + done.stderr


def test_without_data_or_a_key_the_command_asks_for_one(fred):
    done = rebuild("--fred-url", fred.url)
    assert done.returncode == 2
    assert done.stderr.endswith("Error: Name a folder with --data, or set FRED_API_KEY.\n")
