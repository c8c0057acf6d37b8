from datetime import timedelta, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import text

from service.web import schemas
from storage import reading
from tests.service.web.gallery import CALM, LOADED, MARKUP, RELEASED, REVISED_CALM, serving

pytestmark = pytest.mark.parametrize("filled", ["sqlite", "postgresql"], indirect=True)


def items(client, path, **parameters):
    reply = client.get(f"/api/v1/{path}", params=parameters)
    assert reply.status_code == 200, reply.text
    return reply.json()["items"]


def test_monitors_are_listed_with_their_states(client):
    listed = {row["monitor"]: row for row in items(client, "monitors")}
    assert {name: row["state"] for name, row in listed.items()} == {
        "broken": "failing",
        "calm": "ok",
        "märkup": "ok",
        "shocked": "ok",
        "young": "warming up",
    }
    assert listed["märkup"]["title"] == MARKUP
    assert client.get("/api/v1/monitors/calm").json() == listed["calm"]
    assert client.get("/api/v1/monitors/removed").json()["active"] is False


def test_rows_are_those_of_the_views(client, filled):
    for table, column in [("filtered", "p_shift"), ("smoothed", "level"), ("forecasts", "q05")]:
        query = f"SELECT period, {column} FROM regime_{table} WHERE monitor = 'calm' ORDER BY 1"
        with reading(filled) as connection:
            stored = [(str(period), value) for period, value in connection.execute(text(query))]
        served = items(client, f"monitors/calm/{table}")
        assert stored
        assert [(row["period"], row[column]) for row in served] == stored


def test_every_documented_path_answers_in_its_documented_shape(client):
    paths = client.get("/openapi.json").json()["paths"]
    assert client.get("/api/v1/").json()["paths"] == list(paths)
    assert {method for operations in paths.values() for method in operations} == {"get"}
    for path in [path for path in paths if "/groups/" not in path]:  # See test_groups.py.
        assert client.get(path.format(name="shocked")).status_code == 200, path
        assert client.post(path.format(name="shocked")).status_code == 405
    elsewhere = {"breadth", "conditions", "contributions"}  # And test_conditions.py.
    for table in schemas.ROWS.keys() - elsewhere:
        reply = client.get(f"/api/v1/monitors/shocked/{table}")
        assert schemas.page_of(table).model_validate_json(reply.text).items


@pytest.mark.parametrize("path", ["monitors", "events", "monitors/märkup/filtered"])
def test_following_next_visits_each_row_once(client, path):
    whole, visited = items(client, path), []
    address = f"/api/v1/{path}?limit={1 + len(whole) // 4}"
    while address:
        page = client.get(address).json()
        assert page["items"]
        visited, address = visited + page["items"], page["next"]
    assert visited == whole


def test_periods_are_chosen_by_label_and_order(client):
    rows = items(client, "monitors/calm/filtered", start="2003Q4", end="2003", order="desc")
    assert [row["period"] for row in rows] == ["2003-12-01", "2003-11-01", "2003-10-01"]


def test_as_of_gives_what_was_known_then(client):
    def last_values(as_of):
        return [row["value"] for row in items(client, "monitors/calm/filtered", as_of=as_of)][-2:]

    in_delhi = RELEASED.astimezone(timezone(timedelta(hours=5.5)))
    assert last_values((LOADED - timedelta(seconds=1)).isoformat()) == []
    assert last_values(LOADED.date().isoformat()) == CALM[-3:-1]
    assert last_values((in_delhi - timedelta(seconds=1)).isoformat()) == CALM[-3:-1]
    assert last_values(in_delhi.isoformat().replace("+", " ")) == CALM[-2:]
    assert last_values("9999-12-31") == REVISED_CALM[-2:]
    latest = client.get("/api/v1/monitors/calm/latest", params={"as_of": LOADED.isoformat()})
    assert latest.json()["value"] == CALM[-2]


def test_events_and_revisions_are_not_known_before_their_time(client):
    shifts = items(client, "monitors/shocked/events", kind="shift", start="2006")
    assert [(event["kind"], event["alert"]) for event in shifts] == [("shift", True)]
    assert items(client, "events", start="2006", as_of=LOADED.isoformat()) == []
    [revision] = items(client, "monitors/calm/revisions")
    assert (revision["previous"], revision["value"]) == (CALM[-2], REVISED_CALM[-2])
    assert items(client, "monitors/calm/revisions", as_of=RELEASED.isoformat()) == []


def test_what_does_not_exist_is_a_404_that_says_so(client):
    for path, words in {
        "nobody/filtered": "no monitor named 'nobody'",
        "it's%00": "no monitor named",
        "young/latest": "no results yet",
        "calm/latest?as_of=1999-01-01": "no results by then",
    }.items():
        reply = client.get(f"/api/v1/monitors/{path}")
        assert (reply.status_code, words in reply.json()["detail"]) == (404, True)
    assert items(client, "monitors/young/filtered") == []


def test_a_bad_parameter_is_a_422_that_names_it(client):
    for query in [
        *("limit=0", "limit=10001", "limit=ten", "offset=-1", f"offset={10**30}", "order=up"),
        *("start=2008Q5", "end=0000", "as_of=yesterday", "as_of=2026-02-30", "asof=2026-01-01"),
        "as_of=0001-01-01T00:00%2B05:00",
    ]:
        reply = client.get(f"/api/v1/monitors/calm/filtered?{query}")
        assert reply.status_code == 422, query
        assert reply.json()["detail"].startswith(query.partition("=")[0] + ": ")
    assert client.get("/api/v1/monitors/calm/smoothed?as_of=2026-01-01").status_code == 422


def test_no_parameter_causes_a_server_error(filled):
    names = st.sampled_from(["limit", "offset", "start", "end", "order", "as_of", "kind"])
    values = st.one_of(st.text(), st.integers(), st.dates(), st.datetimes()).map(str)
    tables = st.sampled_from(["filtered", "events", "releases", "counts", "latest"])

    @settings(max_examples=40)
    @given(tables, st.dictionaries(names, values, max_size=2))
    def ask(table, parameters):
        reply = client.get(f"/api/v1/monitors/calm/{table}", params=parameters)
        assert reply.status_code in (200, 404, 422)

    with serving(filled) as client:
        ask()
