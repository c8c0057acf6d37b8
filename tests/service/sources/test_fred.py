import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import pytest

from service.errors import InputError, SourceError
from service.sources import FredSettings
from service.sources.fred_client import limits_of
from tests.support.fred_server import FAULTS, MAX_VINTAGES, monthly
from tests.support.releases import by_period, values_of

DOWNLOAD = "series/observations"


@pytest.fixture(autouse=True)
def _published(fred):
    fred.publish("CPI", monthly([1, 2, None, 4, 5]), title="Prices", day="2000-06-15")


def test_a_release_comes_whole_across_pages(connect, fred):
    fred.page_size = 2
    release = connect().fetch("fred:CPI")
    assert values_of(release) == [1, 2, None, 4, 5]
    assert (release.title, release.units, release.frequency) == ("Prices", "Index", "monthly")
    assert fred.count(DOWNLOAD) == 3


def test_observations_are_downloaded_only_after_an_update(connect, fred):
    sources = connect()
    token = sources.fetch("fred:CPI").token
    assert sources.fetch("fred:CPI", known_token=token) is None
    assert connect().fetch("fred:CPI", known_token=token) is None
    assert fred.count(DOWNLOAD) == 1
    fred.append("CPI", 6)
    assert values_of(sources.fetch("fred:CPI", known_token=token))[-1] == 6


def test_a_release_that_was_turned_down_is_downloaded_again(connect, fred):
    sources = connect()
    for _ in range(2):
        sources.fetch("fred:CPI", known_token="older", asker="monitor")
    assert fred.count(DOWNLOAD) == 2


def test_last_updated_is_not_trusted_for_ever_even_by_a_new_process(connect, fred, clock):
    token = connect().fetch("fred:CPI").token
    fred.revise("CPI", {"2000-05-01": 9}, is_stamped=False)
    clock.advance(5 * 3600)
    assert connect().fetch("fred:CPI", known_token=token) is None
    clock.advance(3600)
    assert values_of(connect().fetch("fred:CPI", known_token=token))[-1] == 9


def test_numbers_that_follow_their_stamp_reach_the_next_process(connect, fred):
    token = connect().fetch("fred:CPI").token
    fred.revise("CPI", {})
    token = connect().fetch("fred:CPI", known_token=token).token
    assert connect().fetch("fred:CPI", known_token=token) is None
    fred.revise("CPI", {"2000-05-01": 9}, is_stamped=False)
    release = connect().fetch("fred:CPI", known_token=token)
    assert values_of(release)[-1] == 9
    downloads = fred.count(DOWNLOAD)
    assert connect().fetch("fred:CPI", known_token=release.token) is None
    assert fred.count(DOWNLOAD) == downloads


@pytest.mark.parametrize("metadata", [True, False])
def test_monitors_share_one_fetch_and_each_sees_a_release_at_once(connect, fred, metadata):
    fred.metadata = metadata
    sources = connect()
    with ThreadPoolExecutor(8) as pool:
        releases = list(pool.map(lambda name: sources.fetch("fred:CPI", asker=name), "abcdefgh"))
    assert (fred.count("series"), fred.count(DOWNLOAD)) == (1, 1)
    token = releases[0].token
    assert sources.fetch("fred:CPI", known_token=token, asker="a") is None
    fred.append("CPI", 6)
    assert values_of(sources.fetch("fred:CPI", known_token=token, asker="a"))[-1] == 6


def test_a_new_monitor_gets_data_that_another_already_had(connect):
    token, sources = connect().fetch("fred:CPI").token, connect()
    assert sources.fetch("fred:CPI", known_token=token, asker="old") is None
    assert sources.fetch("fred:CPI", asker="new").token == token


def test_one_rate_limit_serves_the_process(connect, fred):
    fred.metadata = False
    began = time.monotonic()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: connect(requests_per_minute=1200).fetch("fred:CPI"), range(4)))
    times = sorted(request.time for request in fred.requests)
    assert len(times) == 8
    assert all(moment - began >= 0.05 * turn for turn, moment in enumerate(times))


def test_the_default_rate_is_within_freds_limit():
    assert limits_of(FredSettings()).spacing > 60 / 120


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_an_error_without_the_key_and_passes(connect, fred, fault, caplog):
    caplog.set_level("DEBUG")
    sources = connect(timeout=0.5, attempts=2)
    fred.fail("CPI", fault)
    with pytest.raises(SourceError, match=r"^fred:CPI: ") as caught:
        sources.fetch("fred:CPI")
    assert fred.key not in "".join(traceback.format_exception(caught.value)) + caplog.text
    fred.heal("CPI")
    assert sources.fetch("fred:CPI").title == "Prices"


@pytest.mark.parametrize("fault", ["cut", "drop", "html", "429", "500"])
def test_passing_faults_are_retried(connect, fred, fault):
    fred.fail("CPI", fault, times=2)
    assert len(connect().fetch("fred:CPI").dates) == 5


def test_retry_after_is_obeyed(connect, fred):
    fred.retry_after = 1
    fred.fail("CPI", "429", times=1)
    connect().fetch("fred:CPI")
    assert fred.requests[1].time - fred.requests[0].time >= 1


def test_a_429_stops_the_requests_that_are_waiting_for_their_turn(connect, fred):
    fred.retry_after = 3600
    names = [f"S{number}" for number in range(6)]
    for name in names:
        fred.fail(name, "429")
    sources = connect(requests_per_minute=60)
    with ThreadPoolExecutor(6) as pool:
        errors = [pool.submit(sources.fetch, f"fred:{name}") for name in names]
    assert fred.count() == 1
    assert all("not asked again before" in str(error.exception()) for error in errors)


def test_a_hanging_series_holds_up_neither_others_nor_a_stop(connect, fred):
    fred.publish("GDP", monthly([1, 2]))
    fred.fail("CPI", "hang")
    sources = connect(timeout=600)
    with ThreadPoolExecutor(1) as pool:
        hanging = pool.submit(sources.fetch, "fred:CPI")
        while not fred.count(series="CPI"):
            time.sleep(0.01)
        assert values_of(sources.fetch("fred:GDP")) == [1, 2]
        sources.close()
        assert "stopping" in str(hanging.exception(30))


@pytest.mark.parametrize(
    ("settings", "series", "message"),
    [
        ({"api_key": None}, "CPI", "needs an API key.*FRED_API_KEY"),
        ({"api_key": "wrong key"}, "CPI", "does not accept the API key"),
        ({}, "NOPE", "fred:NOPE: .*does not exist"),
    ],
)
def test_the_users_mistakes(connect, settings, series, message):
    with pytest.raises(InputError, match=message):
        connect(**settings).fetch(f"fred:{series}")


@pytest.mark.parametrize("value", ["inf", "many"])
def test_a_value_that_is_no_number(connect, fred, value):
    fred.append("CPI", value)
    with pytest.raises(SourceError, match="not a number"):
        connect(attempts=1).fetch("fred:CPI")


def test_the_next_release_comes_from_the_calendar(connect, fred):
    today = date.today()
    fred.append("CPI", 6)
    fred.schedule("CPI", [today + timedelta(days) for days in (-20, 0, 10, 40)])
    expected = datetime.combine(today + timedelta(10), datetime.min.time(), UTC)
    release, restarted = connect().fetch("fred:CPI"), connect()
    assert restarted.fetch("fred:CPI", known_token=release.token) is None
    assert release.next_release == restarted.next_release("fred:CPI") == expected


def test_a_monthly_series_in_a_daily_release_is_not_expected_daily(connect, fred):
    first = date.today().replace(day=1)
    fred.publish("GS10", {first - timedelta(45): 1, first - timedelta(15): 2})
    fred.schedule("GS10", [first + timedelta(days) for days in range(70)])
    expected = (first + timedelta(32)).replace(day=1)
    assert connect().fetch("fred:GS10").next_release.date() == expected


def quarterly_in_a_monthly_release(fred, changes):
    """Its next quarter ended before the calendar's last day, 25 days ago."""
    today = date.today()
    for days in changes:
        quarters = {f"2000-{month:02}-01": days for month in (1, 4, 7)}
        fred.publish("PROFITS", quarters, day=today - timedelta(days))
    fred.schedule("PROFITS", [today + timedelta(days) for days in (-55, -25, 5, 35, 65)])


@pytest.mark.parametrize("changes", [[55], [450, 420, 360, 300, 55]])
def test_a_release_day_that_a_series_skips_does_not_make_it_late(connect, fred, changes):
    quarterly_in_a_monthly_release(fred, changes)
    assert connect().fetch("fred:PROFITS").next_release.date() == date.today() + timedelta(5)


def test_a_release_day_that_it_took_a_year_ago_does(connect, fred):
    quarterly_in_a_monthly_release(fred, [450, 390, 300, 55])
    assert connect().fetch("fred:PROFITS").next_release.date() == date.today() - timedelta(25)


def test_a_series_that_its_release_has_dropped_stays_late(connect, fred):
    fred.schedule("CPI", [date.today() + timedelta(days) for days in range(-200, 60, 30)])
    assert connect().fetch("fred:CPI").next_release.date() == date.today() - timedelta(200)


def test_vintages_with_a_revision_and_withdrawn_history(connect, fred):
    fred.revise("CPI", {"2000-05-01": 5.5, "2000-06-01": 6}, day="2000-07-15")
    fred.publish("CPI", monthly([40, 55, 60], "2000-04-01"), day="2000-08-15")
    assert [(str(day), values_of(release)) for day, release in connect().vintages("fred:CPI")] == [
        ("2000-06-15", [1, 2, None, 4, 5]),
        ("2000-07-15", [1, 2, None, 4, 5.5, 6]),
        ("2000-08-15", [None, None, None, 40, 55, 60]),
    ]


def test_more_vintages_than_one_request_may_span(connect, fred):
    fred.page_size = 900
    days = [date(2001, 1, 1) + timedelta(2 * step) for step in range(MAX_VINTAGES + 100)]
    for step, day in enumerate(days):
        fred.publish("OFTEN", monthly([7, step]), day=day)
    assert [(day, by_period(release)) for day, release in connect().vintages("fred:OFTEN")] == [
        (day, {"2000-01": 7, "2000-02": step}) for step, day in enumerate(days)
    ]
