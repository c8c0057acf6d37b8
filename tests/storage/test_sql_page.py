"""docs/sql.md against both databases."""

import re
from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy import inspect

import storage
from service.update import Fetched
from storage import history, views
from tests.support import databases, needs
from tests.support.desk import Desk, noise, release, scratch_desk, shifted

PAGE = (needs.ROOT / "docs" / "sql.md").read_text()
QUERIES = re.findall(r"```sql\n(.*?)```", PAGE, re.DOTALL) + re.findall(r'"(SELECT .*)"', PAGE)


def fill(writer):
    desk = Desk(writer, name="us-inflation", group="prices", labels={"team": "macro"})
    for values in (shifted()[:48], shifted(), noise(61), shifted(55, 8)):
        desk.give(values)
    inputs, asked = {"x": "file:x", "z": "file:z"}, {"high": "average(3) > 2"}
    pair = Desk(
        writer,
        name="pair",
        inputs=inputs,
        target="composite(x, z)",
        regressors=["lag(z)"],
        conditions=asked,
    )
    pair.update(Fetched({"x": release(noise(30)), "z": release(noise(30, seed=1))}))
    return desk


@pytest.fixture(scope="module")
def desks():
    with (
        scratch_desk() as sqlite,
        databases.postgres_database() as url,
        storage.opened(url) as engine,
        storage.Writer(engine) as writer,
    ):
        yield fill(sqlite.writer), fill(writer)


def cells(rows):
    forms = {date: str, Decimal: float, bool: int}
    return [forms.get(type(cell), lambda same: same)(cell) for r in rows for cell in r.values()]


@pytest.mark.parametrize("query", QUERIES, ids=range(len(QUERIES)))
def test_each_query_finds_the_same_rows_on_both_databases(desks, query):
    on_sqlite, on_postgresql = (cells(desk.sql(query)) for desk in desks)
    assert on_sqlite
    assert on_sqlite == pytest.approx(on_postgresql)


def test_the_query_for_a_given_day_gives_what_was_said_then(desks):
    (query,) = [query for query in QUERIES if "published_at <" in query]
    for desk in desks:
        first = desk.read(history.runs)[0]["published_at"]
        said = [row["p_change"] for row in desk.read(history.filtered, first)]
        assert [row["p_change"] for row in desk.sql(query)] == said


def documented(view):
    section = PAGE.partition(f"### {view}\n")[2].partition("\n#")[0]
    names = re.findall(r"`(\w+)`", "".join(re.findall(r"^\|[^|]*", section, re.MULTILINE)))
    borrowed = re.search(r"The columns of `(\w+)`", section)
    owner = () if view == "regime_breadth" else ("monitor",)
    return {*owner, *names, *(documented(borrowed[1]) if borrowed else ())}


@pytest.mark.parametrize("view", views.DEFINITIONS)
def test_each_view_has_rows_and_exactly_the_documented_columns(desks, view):
    columns = [[c["name"] for c in inspect(d.writer.engine).get_columns(view)] for d in desks]
    assert columns[0] == columns[1]
    assert set(columns[0]) == documented(view)
    on_sqlite, on_postgresql = (len(desk.sql(f"SELECT * FROM {view}")) for desk in desks)
    assert on_sqlite == on_postgresql > 0
