"""The forms that an SDMX reply takes."""

import math
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.errors import RegimonError, SourceError
from service.sources.sdmx import keys
from service.sources.sdmx.client import read_message
from service.sources.sdmx.releases import latest_release, vintages
from tests.support import needs
from tests.support.releases import by_period, values_of
from tests.support.web_server import Reply


def read(text):
    (series,) = read_message([text]).values()
    return latest_release(series, "FLOW")


def table(*rows, header="FREQ,TIME_PERIOD,OBS_VALUE"):
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("name", "series", "last", "title", "units"),
    [
        ("ecb.xml", "EXR/M.USD.EUR.SP00.A", ("2019-12", 1.111345), "US dollar/Euro", "USD"),
        ("ecb-retyped.csv", "HICP/M.U2.N.000000.4D0.ANR", ("2026-08", 3.2), "HICP: M.U2", None),
        ("bis.xml", "WS_CBPOL/M.CH", ("2026-02", 0), "Central bank policy rates", "368"),
        ("eurostat-retyped.csv", "F/A.PRD.D1110D.THS_T.AT", ("2023", 3242.85), "F: A.", "THS_T"),
        ("oecd.csv", "F/CHN.M.LI.IX._Z.AA.IX._Z.H", ("2026-06", 98.56773), "F: CHN", "IX"),
        ("bundesbank.csv", "F/D.ATS.DEM.AA.AC.000", ("1998-12-30", 14.214), "Devisenkurse", "DEM"),
    ],
)
def test_recorded_replies(start, web, name, series, last, title, units):
    web.script = [Reply(needs.data_file(f"agency-replies/{name}").read_bytes())]
    release = start(sdmx={"X": web.url}).fetch(f"sdmx:X/{series}")
    assert (list(by_period(release).items())[-1], release.units) == (last, units)
    assert release.title.startswith(title)


@pytest.mark.parametrize(
    ("code", "period", "day", "frequency"),
    [
        ("A", "2020", "2020-01-01", "annual"),
        ("A", "2020-A1", "2020-01-01", "annual"),
        ("S", "2020-S2", "2020-07-01", "semiannual"),
        ("Q", "2020-Q4", "2020-10-01", "quarterly"),
        ("Q", "2020Q2", "2020-04-01", "quarterly"),
        ("Q", "2020-06-30", "2020-04-01", "quarterly"),
        ("M", "2020-M03", "2020-03-01", "monthly"),
        ("M", "2020-03-01/P1M", "2020-03-01", "monthly"),
        ("M", "2020-03: March 2020", "2020-03-01", "monthly"),
        ("M", "2020-03:2020-03", "2020-03-01", "monthly"),
        ("W", "2020-W53", "2021-01-03", "weekly"),
        ("B", "2020-03-06T00:00:00", "2020-03-06", "business-daily"),
        ("D", "2020-D067", "2020-03-07", "daily"),
    ],
)
def test_periods(code, period, day, frequency):
    release = read(table(f"{code},{period},1"))
    assert (str(release.dates[0]), release.frequency) == (day, frequency)


def test_weekends_without_values_make_business_days():
    days = (f"D,2020-03-{day:02},{value}" for day, value in enumerate("1...2", 6))
    assert by_period(read(table(*days))) == {"2020-03-06": 1, "2020-03-09": None, "2020-03-10": 2}


def test_a_change_of_multiplier_is_no_jump():
    header = "TIME_PERIOD,OBS_VALUE,UNIT_MULT"
    release = read(table("2021,2.5,6", "2020,2000,3", header=header))
    assert (values_of(release), release.units) == ([2, 2.5], "millions")


@pytest.mark.parametrize(
    "text",
    [
        "FREQ;TIME_PERIOD;OBS_VALUE\nA;2020;1,5\nA;2021;2\n",
        "STRUCTURE[;],STRUCTURE_ID,ACTION,FREQ,TIME_PERIOD,OBS_VALUE\n"
        "dataflow,X:F(1.0),I,A,2020,1.5\ndataflow,X:F(1.0),I,A,2021,2\n",
        "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,ACTION,FREQ,Freq,TIME_PERIOD,Time period,OBS_VALUE,"
        "Value\ndataflow,F,Flow,I,A,Annual,2020,,1.5,\ndataflow,F,Flow,I,A,Annual,2021,,2,\n",
        'FREQ,TITLE,TIME_PERIOD,OBS_VALUE\nA,"Old,\ntitle",2020,1.5\nA,New,2021,2\nA,New,2021,2\n',
        '<CompactData><DataSet><Obs FREQ="A" TIME_PERIOD="2020" OBS_VALUE="1.5"/>'
        '<Obs FREQ="A" TIME_PERIOD="2021" OBS_VALUE="2"/></DataSet></CompactData>',
        '<?xml version="1.0" encoding="UTF-16"?><GenericData><DataSet>'
        + "".join(
            f'<Obs><ObsKey><Value id="TIME_PERIOD" value="{year}"/><Value id="FREQ" value="A"/>'
            f'</ObsKey><ObsValue value="{value}"/></Obs>'
            for year, value in ((2020, 1.5), (2021, 2))
        )
        + "</DataSet></GenericData>",
    ],
)
def test_dialects(text):
    assert list(read_message([text])) == [("A",)]
    assert by_period(read(text)) == {"2020": 1.5, "2021": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("A,2020,1", "A,2020,2"), "two values for 2020"),
        (table("A,2020,inf"), "'inf' for 2020"),
        (table("A,2020,1_0"), "not a number"),
        (table('A,2020,"1,234.5"'), "not a number"),
        (table("M,2020-13,1"), "period '2020-13'"),
        (table("M,2020-01,1", "M,2020,1"), "several lengths"),
        (table("A,2020,"), "no values"),
        (table("A,2020,1", "A,2021"), "line 3 .* 2 cells"),
        (table("A,2020,1,5"), "line 2 .* 4 cells"),
        (table('A,2020,"1'), "cut short"),
        ("<GenericData><DataSet><Series>", "cut short"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><GenericData>&b;</GenericData>', "malformed"),
        ("<Envelope><queued><status>SUBMITTED</status></queued></Envelope>", "SUBMITTED"),
        ('<GenericData><Footer><Message code="510">Cut</Message></Footer></GenericData>', "Cut"),
    ],
)
def test_what_cannot_be_trusted_is_refused(text, message):
    with pytest.raises(SourceError, match=message):
        read(text)


def test_history_in_xml_and_with_ends_of_validity():
    xml = (
        '<GenericData><DataSet action="Replace" validFromDate="2021-02-01T10:00:00Z"><Series F="A">'
        '<Obs TIME_PERIOD="2019" OBS_VALUE="1"/><Obs TIME_PERIOD="2020" OBS_VALUE="2"/></Series>'
        '</DataSet><DataSet action="Replace" validFromDate="2021-03-01T00:00:00Z"><Series F="A">'
        '<Obs TIME_PERIOD="2020" OBS_VALUE="3"/></Series></DataSet>'
        '<DataSet action="Delete" validToDate="2021-04-01T10:00:00Z"><Series F="A">'
        '<Obs TIME_PERIOD="2019"/></Series></DataSet></GenericData>'
    )
    csv = table(
        "2020,3,2021-03-01T00:00:00Z,",
        "2020,2,2021-02-01T10:00:00Z,2021-02-28T23:59:59Z",
        "2019,1,2021-02-01T10:00:00Z,2021-04-01T10:00:00Z",
        header="TIME_PERIOD,OBS_VALUE,VALID_FROM,VALID_TO",
    )
    for text in (xml, csv):
        (series,) = read_message([text]).values()
        assert [(day, values_of(release)) for day, release in vintages(series, "F")] == [
            (date(2021, 2, 1), [1, 2]),
            (date(2021, 3, 1), [1, 3]),
            (date(2021, 4, 1), [None, 3]),
        ]


@given(
    st.dictionaries(st.integers(1900, 2100), st.floats(allow_infinity=False), min_size=1),
    st.sampled_from(",;\t"),
    st.integers(0, 400),
)
def test_a_table_is_read_exactly_and_a_cut_one_is_never_misread(values, separator, cut):
    rows = [f"A,{year},{value!r},A" for year, value in values.items()]
    text = table(*rows, header="FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS").replace(",", separator)
    right = {str(year): None if math.isnan(value) else value for year, value in values.items()}
    if set(right.values()) != {None}:
        assert by_period(read(text)) == right
    try:
        found = [latest_release(each, "F") for each in read_message([text[:cut]]).values()]
    except RegimonError:
        return
    assert all(by_period(release).items() <= right.items() for release in found)


@given(st.sets(st.lists(st.sampled_from("ADMQXYZ"), min_size=2, max_size=3).map(tuple)))
def test_batches_hold_each_key_once_and_ask_for_little_else(wanted):
    batches = keys.batches(wanted)
    assert sorted(key for batch in batches for key in batch) == sorted(wanted)
    for batch in batches:
        pattern = keys.parse_key(keys.spell(batch))
        assert all(keys.selects(pattern, key) for key in batch)
        assert math.prod(len(part.split("+")) for part in pattern) <= 2 * len(batch)
