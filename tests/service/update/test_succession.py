"""A change of address never merges two series, and never loses the history of one."""

import pytest

from service.settings import Monitor
from service.sources import Providers, Sources, parse_address
from service.update.state import input_keys
from storage import history
from tests.support.databases import execute
from tests.support.desk import month, noise, shifted
from tests.support.web_server import Reply, WebServer

A, B = noise(50), shifted(30, 25) + noise(55, seed=5)


@pytest.fixture
def web():
    with WebServer() as server:
        yield server


@pytest.fixture
def visit(sqlite_desk, web):
    """One update by a new process, from an address that serves the values from `first` on."""

    def visit(query, values, first=0):
        rows = [f"{month(at)},{value}\n" for at, value in enumerate(values)][first:]
        web.pages["/x.csv"] = Reply("".join(["date,value\n", *rows]))
        sqlite_desk.configure(source=f"{web.url}/x.csv?{query}")
        sqlite_desk.restart()
        outcome = sqlite_desk.update()
        assert (outcome.error, outcome.events) == (None, ())
        return [row["value"] for row in sqlite_desk.read(history.filtered)]

    return visit


def as_stored_by_release_0_1(desk):
    desk.sql(f"UPDATE inputs SET source_key = '{parse_address(desk.monitor.source).key}'")


@pytest.mark.parametrize(
    "name", ["SERIES_KEY", "key", "dataKey", "keyword", "session", "authority", "token=t;series"]
)
def test_another_series_under_a_name_like_a_secrets_starts_afresh(sqlite_desk, visit, name):
    visit(f"{name}=A", A)
    assert visit(f"{name}=B", B, first=10) == pytest.approx(B[11:])
    assert visit(f"{name}=A", A, first=40) == pytest.approx(A[1:])
    assert sqlite_desk.overview.revision_count == 0


@pytest.mark.parametrize("name", ["key", "api_key", "access_token"])
def test_a_renewed_secret_keeps_the_history_that_the_source_has_dropped(sqlite_desk, visit, name):
    visit(f"id=7&{name}=old-secret", A[:-1])
    assert visit(f"id=7&{name}=new-secret", A, first=30) == pytest.approx(A[1:])
    (stored,) = sqlite_desk.sql("SELECT * FROM inputs")
    assert "-secret" not in str(stored)


@pytest.mark.parametrize("factor", [1, 2])
def test_a_monitor_of_release_0_1_keeps_its_history_even_if_rebased(sqlite_desk, visit, factor):
    values = A + 100
    visit("SERIES_KEY=A", values[:-1])
    as_stored_by_release_0_1(sqlite_desk)
    assert visit("SERIES_KEY=A", factor * values, first=30) == pytest.approx(factor * values[1:])
    assert len(sqlite_desk.sql("SELECT * FROM inputs")) == 1


def test_a_series_that_is_changed_along_with_the_upgrade_starts_afresh(sqlite_desk, visit):
    visit("SERIES_KEY=A", A)
    as_stored_by_release_0_1(sqlite_desk)
    assert visit("SERIES_KEY=B", B, first=10) == pytest.approx(B[11:])


@pytest.mark.parametrize(
    ("source", "key"),
    [
        ("fred:CPI", "fred:CPI"),
        ("https://me:pw@host/x.csv#a", "https://***@host/x.csv#a"),
        ("https://host/x.csv?id=1&api_key=abc", "https://host/x.csv?7ff81a2b0d0b1e26"),
    ],
)
def test_other_keys_are_those_of_release_0_1(source, key):
    assert input_keys(Monitor(name="m", source=source)) == {"x": ("x", key)}


def test_an_edited_query_is_the_same_series_only_if_it_gives_the_same_numbers(sqlite_desk):
    desk, url = sqlite_desk, f"sqlite:///{sqlite_desk.folder}/sales.db"
    rows = ", ".join(f"('{month(at)}', {A[at]}, {B[at]})" for at in range(50))
    execute(url, "CREATE TABLE sales (day, a, b)")
    execute(url, f"INSERT INTO sales VALUES {rows}")

    def run(query):
        providers = Providers(sql={"q": {"url": url, "query": query}})
        desk.configure(source="sql:q#total")
        desk.monitor = desk.monitor.served_by(providers)
        desk.context.sources = Sources(desk.folder, providers)
        outcome = desk.update()
        assert (outcome.error, outcome.events) == (None, ())
        return [row["value"] for row in desk.read(history.filtered)]

    run("SELECT day, a AS total FROM sales")
    assert run("SELECT day, a AS total FROM sales WHERE day > '2003'") == pytest.approx(A[1:])
    assert run("SELECT day, b AS total FROM sales WHERE day > '2001'") == pytest.approx(B[13:50])
