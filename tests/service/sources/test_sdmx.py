import pytest

from service.errors import InputError, SourceError
from tests.support.releases import by_period, values_of
from tests.support.sdmx_server import PROVIDERS, SdmxServer, months
from tests.support.web_server import ERROR_PAGE, Reply

VALUES = [1.5, 2, None, -4, 5e6]
OECD_FLOW = "OECD.SDD.STES,DSD_STES@DF_CLI"


@pytest.fixture
def agency():
    with SdmxServer() as server:
        server.publish("M.AT.P", months(VALUES))
        yield server


@pytest.fixture
def connect(start, agency, clock):
    return lambda *expected: start(*expected, sdmx=agency.urls)


def address(provider, key="M.AT.P"):
    return f"sdmx:{provider}/{OECD_FLOW if provider == 'OECD' else 'ICP'}/{key}"


@pytest.mark.parametrize(
    ("provider", "title", "units"),
    [
        ("ECB", "Prices, all items", "EUR, millions"),
        ("ESTAT", "ICP: Austria, Prices", "Index"),
        ("OECD", "Indicators: Austria, Prices", "Index"),
        ("BIS", "Policy rates - Austria", "368"),
        ("BBK", "Löhne", "EUR"),
        ("OTHER", "Wages", "AUD, thousands"),
    ],
)
@pytest.mark.parametrize("page_size", [None, 2])
def test_a_series_and_its_revision(connect, agency, provider, title, units, page_size):
    agency.page_size = page_size
    release = connect().fetch(address(provider))
    assert by_period(release) == months(VALUES)
    assert (release.title, release.units, release.frequency) == (title, units, "monthly")
    assert len(agency.requests) == (3 if page_size else 1)
    assert connect().fetch(address(provider), known_token=release.token) is None
    agency.publish("M.AT.P", months([1.25, *VALUES[1:], 6]))
    revised = connect().fetch(address(provider), known_token=release.token)
    assert values_of(revised) == [1.25, *VALUES[1:], 6]


@pytest.mark.parametrize("provider", PROVIDERS)
@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (Reply(""), "empty reply"),
        (Reply(ERROR_PAGE), "an HTML page"),
        (Reply(ERROR_PAGE, 503), "answered 503"),
        (Reply(ERROR_PAGE, 403), "answered 403.*user_agent"),
        (Reply("Service unavailable\n"), "not SDMX data"),
        (Reply('{"data": []}'), "JSON"),
        (Reply("KEY,TIME_PERIOD,OBS_VALUE\nICP.M.AT.P,2000,12", is_framed=False), "cut short"),
        (Reply("KEY,TIME_PERIOD,OBS_VALUE\nICP.M.AT.P,2000,12\n", 206), "partial"),
    ],
)
def test_a_faulty_reply_is_no_release_and_passes(connect, agency, provider, reply, message):
    sources, agency.script = connect(), [reply] * 3
    with pytest.raises(SourceError, match=f"^sdmx:{provider}/.*{message}"):
        sources.fetch(address(provider))
    agency.script = [Reply(status=500)]
    assert values_of(sources.fetch(address(provider))) == VALUES


@pytest.mark.parametrize(
    "reply",
    [
        Reply("No results found.", 404),
        Reply(status=204),
        Reply("KEY,FREQ,TIME_PERIOD,OBS_VALUE\r\n"),
        Reply("<GenericData><Header/><DataSet/></GenericData>"),
        Reply('<Error><ErrorMessage code="100"><Text>No results</Text></ErrorMessage></Error>'),
        Reply("KEY,TIME_PERIOD,OBS_VALUE\nICP.M.DE.P,2000-01,1\n"),
    ],
)
def test_a_reply_without_the_series(connect, agency, reply):
    agency.script = [reply]
    with pytest.raises(InputError, match="no such series"):
        connect().fetch(address("ECB"))


@pytest.mark.parametrize(("provider", "status"), [("ESTAT", 400), ("BIS", 406)])
def test_a_provider_that_refuses_labels_is_asked_without(connect, agency, provider, status):
    sources, agency.script = connect(), [Reply(status=status)]
    assert [values_of(sources.fetch(address(provider))) for _ in range(2)] == [VALUES] * 2
    assert len(agency.requests) == 3
    assert "both" not in f"{agency.requests[-1].query} {agency.requests[-1].headers}"


@pytest.mark.parametrize("provider", PROVIDERS)
def test_a_key_that_selects_several_series_lists_them(connect, agency, provider):
    assert values_of(connect().fetch(address(provider, "M..P"))) == VALUES
    agency.publish("M.DE.P", months([7, 8], year=2010))
    choices = [address(provider), address(provider, "M.DE.P")]
    assert connect().addresses(address(provider, "M.*.")) == choices
    with pytest.raises(InputError) as caught:
        connect().fetch(address(provider, "M.AT+DE.P"))
    assert str(caught.value).endswith(f"selects 2 series. Choose one: {', '.join(choices)}.")


def publish_areas(agency, provider, count):
    for number in range(count):
        agency.publish(f"M.A{number:03}.P", months([number, 1]))
    return [address(provider, f"M.A{number:03}.P") for number in range(count)]


@pytest.mark.parametrize("provider", PROVIDERS)
def test_the_series_of_a_dataflow_share_requests(connect, agency, provider):
    wanted = publish_areas(agency, provider, 70)
    sources = connect(*wanted)
    assert [values_of(sources.fetch(each))[0] for each in wanted] == list(range(70))
    assert len(agency.requests) == 2


def test_a_bad_code_fails_alone_and_is_not_searched_for_again(connect, agency):
    wanted = publish_areas(agency, "ECB", 32)
    agency.invalid = {"A007"}
    for _ in range(3):
        sources, agency.requests = connect(*wanted), []
        with pytest.raises(InputError, match=r"400: '150 INVALID_DIMENSION_VALUE'"):
            sources.fetch(wanted[7])
        firsts = [values_of(sources.fetch(each))[0] for each in wanted if each != wanted[7]]
        assert firsts == [number for number in range(32) if number != 7]
    assert len(agency.requests) == 6


def test_an_outage_does_not_break_up_a_batch(connect, agency):
    wanted = publish_areas(agency, "ECB", 8)
    agency.script = [Reply(status=404)] * 2
    with pytest.raises(InputError, match="no such series"):
        connect(*wanted).fetch(wanted[0])
    sources = connect(*wanted)
    assert [values_of(sources.fetch(each))[0] for each in wanted] == list(range(8))
    assert len(agency.requests) == 3


def test_dimensions_in_another_order_never_merge_two_series(connect, agency):
    series = '<Series DECIMALS="1" ITEM="P" REF_AREA="{}" FREQ="M"><Obs TIME_PERIOD="{}" '
    austria, germany = (
        series.format(*pair) + 'OBS_VALUE="1"/></Series>' for pair in (("AT", 2000), ("DE", 2001))
    )
    agency.script = [
        Reply(f"<CompactData><DataSet>{inner}</DataSet></CompactData>")
        for inner in (austria, austria + germany)
    ]
    assert by_period(connect().fetch(address("OTHER"))) == {"2000": 1}
    with pytest.raises(InputError, match="selects 2 series"):
        connect().fetch(address("OTHER", "M..P"))
    agency.script = [Reply("OBS_VALUE,TIME_PERIOD,ITEM,AREA,F\n1,2000,P,AT,M\n2,2001,P,DE,M\n")]
    assert by_period(connect().fetch(address("OTHER"))) == {"2000": 1}


def test_a_series_that_a_batch_lacks_fails_alone(connect):
    sources = connect(address("ECB"), address("ECB", "M.XX.P"))
    with pytest.raises(InputError, match="no such series"):
        sources.fetch(address("ECB", "M.XX.P"))
    assert values_of(sources.fetch(address("ECB"))) == VALUES


def test_the_oecd_gets_sixty_requests_an_hour_from_all_processes(connect, agency, clock):
    wanted = publish_areas(agency, "OECD", 61)
    for each in wanted[:60]:
        connect().fetch(each)
    with pytest.raises(SourceError, match=r"60 requests an hour.*2024-06-01 01:00 UTC"):
        connect().fetch(wanted[60])
    assert values_of(connect().fetch(wanted[5])) == [5, 1]
    assert len(agency.requests) == 60
    clock.advance(3600)
    assert values_of(connect().fetch(wanted[60])) == [60, 1]


def test_one_provider_asking_for_a_pause_holds_up_no_other(connect, agency):
    agency.script = [Reply(status=429, headers={"Retry-After": 600})]
    for key in ("M.AT.P", "M.DE.P"):
        with pytest.raises(SourceError, match="not asked again before"):
            connect().fetch(address("BIS", key))
    assert values_of(connect().fetch(address("ECB"))) == VALUES
    assert len(agency.requests) == 2


def test_the_ecbs_history_gives_vintages(connect, agency):
    agency.publish("M.DE.P", months([1, 2]), "2000-03-15T10:00:00.000+01:00")
    agency.publish("M.DE.P", months([1, 9, 9]), "2000-04-15T10:00:00.000+02:00")
    agency.publish("M.DE.P", months([1, 2.5, 3]), "2000-04-15T16:00:00.000+02:00")
    agency.publish("M.DE.P", {"2000-02": 2.5, "2000-03": 3}, "2000-05-15T00:30:00.000+02:00")
    vintages = connect().vintages(address("ECB", "M.DE.P"))
    assert [(str(day), values_of(release)) for day, release in vintages] == [
        ("2000-03-15", [1, 2]),
        ("2000-04-15", [1, 2.5, 3]),
        ("2000-05-15", [None, 2.5, 3]),
    ]


@pytest.mark.parametrize("provider", ["ESTAT", "OTHER"])
def test_a_provider_without_history_says_so(connect, provider):
    with pytest.raises(InputError, match=r"keeps no vintages.*--vintages"):
        connect().vintages(address(provider))
