import json
import os
import sqlite3
import traceback
import zlib
from contextlib import closing

import pytest

from service.errors import InputError, SourceError
from tests.support import needs
from tests.support.bls_server import KEY, BlsServer, months
from tests.support.releases import by_period, values_of
from tests.support.web_server import ERROR_PAGE, Reply

DAY = 86_400
VALUES = [100 + step / 4 for step in range(12 * 34 + 4)]


@pytest.fixture
def bls():
    with BlsServer() as server:
        server.series["CPI"] = months(VALUES, 1990)
        yield server


@pytest.fixture
def connect(start, bls, clock):
    return lambda *expected, **keys: start(*expected, bls={"url": bls.api} | keys)


def spans(bls):
    return [(int(query["startyear"]), int(query["endyear"])) for query in bls.queries]


def test_a_history_comes_whole_across_queries_and_a_check_costs_one(connect, bls):
    release = connect(api_key=KEY, contact="me@example.org").fetch("bls:cpi")
    assert (values_of(release), str(release.dates[0])) == (VALUES, "1990-01-01")
    assert (release.title, release.units) == ("Prices of CPI", "Index")
    assert bls.requests[0].headers["User-Agent"] == "regimon (me@example.org)"
    assert connect(api_key=KEY).fetch("bls:CPI", known_token=release.token) is None
    assert spans(bls) == [(2005, 2024), (1985, 2004), (1965, 1984), (2005, 2024)]


def test_without_a_key_a_query_spans_ten_years(connect, bls):
    assert values_of(connect().fetch("bls:CPI")) == VALUES
    assert spans(bls) == [(last - 9, last) for last in range(2024, 1983, -10)]


def test_a_discontinued_series_is_found(connect, bls):
    bls.series["OLD"] = months([1, 2], 1970)
    assert by_period(connect().fetch("bls:OLD")) == {"1970-01": 1, "1970-02": 2}


@pytest.mark.parametrize(
    ("rows", "right"),
    [
        ({"M11": 1, "M12": None, "M13": 9}, {"2023-11": 1, "2023-12": None}),
        ({"Q03": "1,234.5", "Q04": 2, "Q05": 9}, {"2023Q3": 1234.5, "2023Q4": 2}),
        ({"S01": 1, "S02": 2, "S03": 9}, {"2023H1": 1, "2023H2": 2}),
        ({"A01": 7}, {"2023": 7}),
        ({"M13": 7}, {"2023": 7}),
    ],
)
def test_periods_and_annual_averages(connect, bls, rows, right):
    bls.series["X"] = {(2023, period): value for period, value in rows.items()}
    assert by_period(connect().fetch("bls:X")) == right


def test_recorded_rows(connect, bls, clock):
    rows = json.loads(needs.data_file("agency-replies/bls-rows-retyped.json").read_text())
    bls.series["X"] = {(int(row["year"]), row["period"]): row["value"] for row in rows}
    clock.advance(600 * DAY)
    right = {"2009-11": 216.33, "2009-12": 215.949, "2025-10": None}
    assert by_period(connect().fetch("bls:X")) == right


@pytest.mark.parametrize("key", [KEY, None])
def test_a_revision_and_a_new_base(connect, bls, key):
    token = connect(api_key=key).fetch("bls:CPI").token
    revised = [*VALUES[:-1], 7, 8]
    bls.series["CPI"] = months(revised, 1990)
    assert values_of(connect(api_key=key).fetch("bls:CPI", known_token=token)) == revised
    rebased = [value / 2 for value in revised]
    bls.series["CPI"] = months(rebased, 1990)
    assert values_of(connect(api_key=key).fetch("bls:CPI")) == rebased


@pytest.mark.parametrize(("key", "days"), [(KEY, 1), (None, 7)])
def test_a_revision_of_early_years_alone_is_found_in_time(connect, bls, clock, key, days):
    connect(api_key=key).fetch("bls:CPI")
    bls.series["CPI"][1990, "M01"] = 5
    clock.advance(days * DAY + 1)
    assert values_of(connect(api_key=key).fetch("bls:CPI")) == [5, *VALUES[1:]]


def test_hourly_checks_leave_room_to_read_early_years_again(connect, bls, clock):
    for hour in range(8 * 24):
        release, bls.used = connect().fetch("bls:CPI"), 0
        bls.series["CPI"][1990, "M01"] = min(hour, 1) + 4
        clock.advance(3600)
    assert values_of(release)[0] == 5


def test_a_new_year_costs_no_new_history(connect, bls, clock):
    clock.advance(213 * DAY)
    connect().fetch("bls:CPI")
    clock.advance(2 * DAY)
    assert values_of(connect().fetch("bls:CPI")) == VALUES
    assert spans(bls)[5:] == [(2016, 2025)]


def publish(bls, count, year):
    for number in range(count):
        bls.series[f"S{number:03}"] = {(each, "A01"): number for each in range(year, 2024)}
    return [f"bls:S{number:03}" for number in range(count)]


@pytest.mark.parametrize(("key", "sizes"), [(KEY, [50, 10]), (None, [25, 25, 10])])
def test_series_share_queries(connect, bls, key, sizes):
    wanted = publish(bls, 60, 2020)
    sources = connect(*wanted, api_key=key)
    assert [values_of(sources.fetch(each))[0] for each in wanted] == list(range(60))
    assert [len(query["seriesid"]) for query in bls.queries[::2]] == sizes


def test_a_history_that_the_days_queries_cannot_finish_goes_on_the_next_day(connect, bls, clock):
    wanted = publish(bls, 51, 1940)
    assert [len(connect(*wanted).fetch(wanted[at]).dates) for at in (0, 25)] == [84, 84]
    for _ in range(3):
        with pytest.raises(SourceError, match=r"25 requests a day.*BLS_API_KEY"):
            connect(*wanted).fetch(wanted[50])
    assert len(bls.requests) == 25
    clock.advance(DAY + 60)
    bls.used = 0
    assert len(connect(*wanted).fetch(wanted[50]).dates) == 84
    assert bls.used == 6


def test_a_check_every_ten_minutes_fits_the_quota_and_sees_a_release(connect, bls, clock):
    for step in range(144):
        if step == 100:
            bls.series["CPI"][2024, "M05"] = 7
        release = connect().fetch("bls:CPI")
        clock.advance(600)
    assert values_of(release)[-1] == 7
    assert len(bls.requests) <= 25


def test_a_quota_that_others_used_up_stops_our_queries(connect, bls):
    bls.used = 25
    for _ in range(3):
        with pytest.raises(SourceError, match="daily limit"):
            connect().fetch("bls:CPI")
    assert len(bls.requests) == 1


def test_one_series_fails_alone(connect, bls):
    bls.series["BUSY"], bls.locked = months([1], 2020), {"BUSY"}
    sources = connect("bls:CPI", "bls:CPIX", "bls:BUSY")
    with pytest.raises(InputError, match=r"bls:CPIX: .*does not exist"):
        sources.fetch("bls:CPIX")
    with pytest.raises(SourceError, match="Database is locked"):
        sources.fetch("bls:BUSY")
    assert values_of(sources.fetch("bls:CPI")) == VALUES


def succeeded(series, *messages):
    content = {"status": "REQUEST_SUCCEEDED", "message": messages, "Results": {"series": series}}
    return Reply(json.dumps(content))


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (Reply(""), "empty reply"),
        (Reply(ERROR_PAGE), "HTML page"),
        (Reply(ERROR_PAGE, 500), "answered 500"),
        (Reply(ERROR_PAGE, 403), r"\[bls\], set contact"),
        (Reply('{"status": "REQUEST_SUC'), "malformed"),
        (Reply("[]"), "malformed"),
        (Reply(json.dumps({"status": "REQUEST_FAILED", "message": [f"Sorry {KEY}"]})), "Sorry"),
        (succeeded([]), "left the series out"),
        (succeeded([{"seriesID": "CPI", "data": []}]), "no observations"),
        (succeeded([], "Year range has been reduced to 10 years."), "less than"),
    ],
)
def test_a_faulty_reply_is_no_release_and_passes(connect, bls, reply, message, caplog):
    caplog.set_level("DEBUG")
    sources = connect(api_key=KEY)
    token = sources.fetch("bls:CPI").token
    bls.script = [reply] * 3
    with pytest.raises(SourceError, match=f"^bls:CPI: .*{message}") as caught:
        sources.fetch("bls:CPI", known_token=token)
    assert KEY not in "".join(traceback.format_exception(caught.value)) + caplog.text
    with closing(sqlite3.connect(f"{os.environ['REGIMON_STATE']}/sources.db")) as notes:
        rows = notes.execute("SELECT topic, content FROM notes").fetchall()
    assert KEY not in str([(topic, zlib.decompress(content)) for topic, content in rows])
    bls.script = []
    assert sources.fetch("bls:CPI", known_token=token) is None


def test_a_wrong_key_is_named_but_not_shown(connect):
    with pytest.raises(InputError, match=r"does not accept the API key.*BLS_API_KEY") as caught:
        connect(api_key="wrong").fetch("bls:CPI")
    assert "wrong" not in str(caught.value)


def test_the_key_is_not_sent_on_to_another_server(connect, bls, web):
    bls.script = [Reply(status=307, headers={"Location": web.url})]
    with pytest.raises(SourceError, match="redirects to another"):
        connect(api_key=KEY).fetch("bls:CPI")
    assert not web.requests
