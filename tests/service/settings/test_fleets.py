"""Tables with `each`, and groups and labels."""

import csv
import io
from contextlib import closing

import pytest

from service.errors import InputError
from service.settings import find_monitor, load_settings, with_members
from service.settings.opening import open_sources
from service.update import register
from tests.support.daemon import Site, calm
from tests.support.fred_server import monthly
from tests.support.sdmx_server import SdmxServer, months
from tests.support.web_server import Reply, WebServer

EVERY = {"name": "p-{each}", "each": "*", "source": "file:wide.csv#{each}"}
LISTED = EVERY | {"each": ["a", "b"]}


@pytest.fixture
def site(tmp_path, sqlite_desk):
    return Site(tmp_path, str(sqlite_desk.writer.engine.url))


def table_of(*columns):
    text = io.StringIO()
    rows = ([day, *[value] * len(columns)] for day, value in monthly(calm(12)).items())
    csv.writer(text).writerows([["date", *columns], *rows])
    return text.getvalue()


def loaded(site, *tables, **keys):
    site.configure(*tables, **keys)
    return with_members(load_settings(site.folder / "regimon.toml", lenient=True))


def members(settings):
    return {monitor.member: monitor.name for monitor in settings.monitors}


def adopt(desk, settings):
    unlisted = [fleet.key for fleet in settings.fleets]
    register(desk.context, settings.monitors, settings.broken, unlisted)
    rows = desk.sql("SELECT monitor FROM regime_monitors WHERE active ORDER BY monitor")
    return [row["monitor"] for row in rows]


def test_each_entry_fills_every_text_of_the_table(site):
    table = {
        "name": "r-{each}",
        "each": ["Oil & gas", 10],
        "title": "{each} {other}",
        "inputs": {"x": "file:a.csv#{each}", "z": "http://127.0.0.1/{each}.csv#{each}"},
        "read": {"sheet": "{each}"},
        "group": "g-{each}",
        "labels": {"item": "{each}"},
    }
    first, second = loaded(site, table).monitors
    assert (first.name, first.title, first.group) == ("r-Oil-gas", "Oil & gas {other}", "g-Oil-gas")
    assert first.inputs == {
        "x": "file:a.csv#Oil & gas",
        "z": "http://127.0.0.1/Oil%20%26%20gas.csv#Oil%20%26%20gas",
    }
    assert (second.name, second.read.sheet, second.labels) == ("r-10", "10", {"item": "10"})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"each": "food"}, "each must be a list"),
        ({"each": []}, "each must be a list"),
        ({"each": ["*"]}, "without brackets"),
        ({"each": ["a", 1.5]}, "entry 2 of each must be text"),
        ({"each": ["a", "%"]}, "entry 2 of each, '%', needs a letter"),
        ({"each": ["a", "a"]}, "each has 'a' twice"),
        ({"each": ["a b", "a/b"]}, "'a b' and 'a/b', which would both be named a-b"),
        ({"each": ["a" * 100]}, "where each is 'aaa"),
        ({"name": "p"}, "name must hold {each}"),
        ({"source": "file:wide.csv"}, "put {each} in the source"),
        ({"each": "*", "source": "fred:{each}"}, "needs a source that can list"),
        ({"each": "*", "source": "file:{each}.csv"}, "needs a source that can list"),
        ({"each": "*", "target": "grwth(x)"}, "target"),
        ({"each": ["a", "b c"], "source": "fred:{each}"}, "where each is 'b c': source"),
        ({"each": None}, "name holds {each}, but each is missing"),
        ({"group": "a/b"}, "group: 'a/b' cannot name a group"),
        ({"labels": "macro"}, "labels must be a table"),
        ({"labels": {"my-team": "a"}}, "labels: 'my-team' cannot name a label"),
        ({"labels": {"__name__": "a"}}, "'__name__' cannot name a label"),
        ({"labels": {"severity": "a"}}, "alerts have their own 'severity'"),
        ({"labels": {"target": "growth(x)"}}, "labels.target looks like the monitor's own key"),
        ({"conditions": {"schedule": "1h"}}, "move it above the line [monitor.conditions]"),
        ({"conditions": "level < 0"}, 'as in { hot = "average(12) > 3" }'),
        ({"conditions": {"a": {"when": "level < 0", "met": 80}}}, "as in 0.8 for 80%"),
        ({"labels": {"tier": 1}}, "the value of 'tier' must be text"),
        ({"labels": {"tier": ""}}, "the value of 'tier' must be 1 to"),
    ],
)
def test_a_mistake_is_named(site, change, words):
    table = {key: value for key, value in (LISTED | change).items() if value is not None}
    with pytest.raises(InputError, match=r"regimon\.toml: monitor 'p") as caught:
        loaded(site, table)
    assert words in str(caught.value)


def test_tables_may_share_a_pattern_but_not_a_name(site):
    assert len(loaded(site, LISTED, LISTED | {"each": ["c"]}).monitors) == 3
    with pytest.raises(InputError, match=r"'p-b' is a duplicate.*each in 'p-\{each\}'"):
        loaded(site, LISTED, {"name": "p-b", "source": "file:b.csv"})


def test_any_column_gives_a_name_and_reads_its_own_series(site):
    plain = {"Real GDP (%)": "p-Real-GDP", "Löhne, brutto": "p-Löhne-brutto", "a#b": "p-a-b"}
    odd = ["GDP ($)", "GDP (€)", "%", "long " * 40 + "one", "long " * 40 + "two"]
    site.write("wide.csv", table_of(*plain, *odd))
    settings = loaded(site, EVERY)
    names = members(settings)
    assert not settings.broken and [*names] == [*plain, *odd]
    assert plain.items() <= names.items() and len({*names.values()}) == len(names)
    assert [m.source for m in settings.monitors] == [f"file:wide.csv#{each}" for each in names]


def test_a_member_keeps_its_name_when_a_lookalike_arrives(site, sqlite_desk):
    site.write("wide.csv", table_of("GDP (%)"))
    adopt(sqlite_desk, loaded(site, EVERY))
    site.write("wide.csv", table_of("GDP", "GDP (%)"))
    names = members(loaded(site, EVERY))
    assert names["GDP (%)"] == "p-GDP" and names["GDP"].startswith("p-GDP-")


def test_a_column_may_change_its_case_and_any_other_change_is_a_warning(site, sqlite_desk, caplog):
    site.write("wide.csv", table_of("Food", "Rent"))
    adopt(sqlite_desk, loaded(site, EVERY))
    site.write("wide.csv", table_of("food", "Rent (SA)"))
    settings = loaded(site, EVERY)
    assert adopt(sqlite_desk, settings) == ["p-Food", "p-Rent-SA"]
    assert [(line.levelname, line.monitor) for line in caplog.records] == [("WARNING", "p-Rent")]
    with closing(open_sources(settings, [])) as sources:
        assert len(sources.fetch(settings.monitor("p-Food").source).values) == 12


def test_a_table_of_its_own_replaces_a_member_only_if_it_has_the_same_series(site):
    site.write("wide.csv", table_of("a", "b"))
    own = [{"name": f"p-{name}", "source": "file:wide.csv#a", "target": "diff(x)"} for name in "ab"]
    settings = loaded(site, EVERY, *own)
    assert [monitor.member for monitor in settings.monitors] == [None, None, "b"]


def test_members_outlast_an_unreadable_source_and_a_typo_but_not_their_column(site, sqlite_desk):
    other = {"name": "other", "source": "file:other.csv"}
    site.write("wide.csv", table_of("a", "b"))
    before = adopt(sqlite_desk, loaded(site, EVERY, other))
    (site.folder / "wide.csv").unlink()
    settings = loaded(site, EVERY, other)
    assert "no such file" in str(settings.unlisted["p-{each}"])
    assert adopt(sqlite_desk, settings) == before == [each.name for each in settings.monitors]
    assert adopt(sqlite_desk, loaded(site, EVERY | {"shedule": "1h"}, other)) == before
    site.write("wide.csv", table_of("b", "c"))
    assert adopt(sqlite_desk, loaded(site, EVERY, other)) == ["other", "p-b", "p-c"]


def test_a_member_that_cannot_be_found_says_why(site):
    site.configure(EVERY)
    with pytest.raises(InputError, match=r"(?s)no monitor named 'p-a'.*no such file"):
        find_monitor(load_settings(site.folder / "regimon.toml"), "p-a")


def test_a_url_lists_the_columns_that_fit_the_pattern(site):
    class Publisher(WebServer):
        def answer(self, _):
            return Reply(table_of("10% share_sa", "10% share", "b_sa"))

    with Publisher() as server:
        settings = loaded(site, EVERY | {"source": f"{server.url}/w.csv#{{each}}_sa"})
    assert members(settings) == {"10% share": "p-10-share", "b": "p-b"}


def test_an_agency_lists_the_codes_of_a_dimension(site):
    with SdmxServer() as agency:
        for key in ("M.AT.P", "M.BE.P", "M.DE.W"):
            agency.publish(key, months(calm(5)))
        table = EVERY | {"source": "sdmx:ECB/ICP/M.{each}.P"}
        assert members(loaded(site, table, sdmx=agency.urls)) == {"AT": "p-AT", "BE": "p-BE"}
