import gzip
from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.errors import InputError, RegimonError
from service.sources import ReadOptions, limits, series_names
from service.sources.tables import read_series
from service.sources.tables.plain import read_plain
from tests.support.releases import by_period, values_of
from tests.support.workbooks import zipped

CLEAN = "date,Größe\n2020-01-01,1.5\n2020-02-01,\n2020-03-01,3\n2020-04-01,4.25\n"
EXPECTED = {"2020-01": 1.5, "2020-02": None, "2020-03": 3, "2020-04": 4.25}
ROWS = CLEAN.splitlines()

# Each holds EXPECTED, under the column that is given with it.
SHAPES = {
    "no header": ("\n".join(ROWS[1:]), None),
    "newest first": ("\n".join(ROWS[:1] + ROWS[:0:-1]), None),
    "shuffled": ("\n".join(ROWS[i] for i in (0, 3, 1, 4, 2)), None),
    "declared separator": ("sep=|\r\n" + CLEAN.replace(",", "|"), "Größe"),
    "semicolons": (CLEAN.replace(",", ";").replace(".", ","), "größe"),
    "spaces": (CLEAN.replace(",\n", ",NA\n").replace(",", "   "), None),
    "padded": (CLEAN.replace(",", " , ").replace("\n", ",,\n\n"), None),
    "old line ends": (CLEAN.replace("\n", "\r"), None),
    "whole lines quoted": ("".join(f'"{row}"\n' for row in ROWS), "Größe"),
    "titles and footers": (
        f"Prices, all\n2020-06-30\n# note: 1,2\n\n{CLEAN}Total,8.75\n\n2021\nSource: us, 2020",
        None,
    ),
    "a title that is no header": (
        "Title,Prices\n\nStichtag,a,b\n" + "\n".join(row.replace(",", ",7,") for row in ROWS[1:]),
        "b",
    ),
    "repeated header": ("\n".join(ROWS[:3] + ROWS[:1] + ROWS[3:]), None),
    "units row": ("\n".join([ROWS[0], ",percent", *ROWS[1:]]), "Größe"),
    "row numbers": ("".join(f"{i - 1 if i else ''},{row}\n" for i, row in enumerate(ROWS)), None),
    "dates last": ("\n".join(",".join(row.split(",")[::-1]) for row in ROWS) + "\n", None),
    "date and its parts": (
        "date,year,month,x,flag\n2020-01-31,2020,1,1.5,A\n2020-02-29,2020,2,,M\n"
        "2020-03-31,2020,3,3,A\n2020-04-30,2020,4,4.25,P\n",
        None,
    ),
    "year and month": ("month,year,x\n1,2020,1.5\n2,2020,\n3,2020,3\n4,2020,4.25\n", None),
    "year, month and day": (
        "year,month,day,x\n2020,1,1,1.5\n2020,2,1,\n2020,3,1,3\n2020,4,1,4.25\n",
        None,
    ),
    "merged years": (",,x\n2020,Jan,1.5\n,Feb,\n,Mar,3\n,Apr,4.25\n", "x"),
    "years as headings": ("period,x\n2020,\nJan,1.5\nFeb,\nMar,3\nApr,4.25\n", None),
    "flat file with a thirteenth month": (
        "series_id\tyear\tperiod\tvalue\tfootnote_codes\nB\t2020\tM01\t9\t\n"
        + "".join(f"A \t2020\tM0{m}\t {v}\t\n" for m, v in enumerate((1.5, "-", 3, 4.25), 1))
        + "A\t2020\tM13\t2.9\t\nB\t2020\tM02\t9\tP\n",
        "A",
    ),
    "periods in columns with keys and flags": (
        "freq,unit,geo\\TIME_PERIOD\t2020-01 \t2020-02 \t2020-03 \t2020-04 \n"
        "M,PC,AT\t: \t2 \t2 \t2 \nM,PC,DE\t1.5 \t: m\t3 e\t4.25 p\n",
        "DE",
    ),
    "periods in columns under a preamble": (
        '"Updated","2021-06-28"\n\nName,Code,Indicator,2020M01,2020M02,2020M03,2020M04\n'
        "Austria,AUT,Prices,1,1,1,1\nAustria,AUT,Wages,1.5,..,3,4.25\nChad,TCD,Wages,2,2,2,2\n",
        "AUT,Wages",
    ),
    "one row": ("2020-01,2020-02,2020-03,2020-04\n1.5,,3,4.25\n", None),
    "years above months": ("Line,,2020,,,\n,,Jan,Feb,Mar,Apr\n1,GDP,1.5,,3,4.25\n", "GDP"),
    "year by month": ("Year,Jan,Feb,Mar,Apr,Annual\n2020,1.5,,3,4.25,2.9\n", None),
    "month by year": ("Month,2020\nJanuary,1.5\nFebruary,\nMarch,3\nApril,4.25\n", None),
    "legend and a block of flags": (
        '"SERIES"\n"id","label"\n"V1","All"\n"V2","Core"\n\n"OBSERVATIONS"\n"date","V1","V2"\n'
        + "".join(row.replace(",", ",7,") + "\n" for row in ROWS[1:])
        + '\n"REVISIONS"\n"date","V1","V2"\n"2020-03-01","","R"\n',
        "Core",
    ),
    "described columns": (
        '"Series Description","Prime rate","Funds   rate"\n"Unit:","Percent","Percent"\n'
        '"Multiplier:","1","1"\n"Time Period","P_N.M","F_N.M"\n'
        + "".join(row.replace(",", ",7,") + "\n" for row in ROWS[1:]),
        "Funds rate",
    ),
    "keys in brackets": (
        '"DATE","TIME PERIOD","Debt (G.M.AT.T)","Debt (G.M.BE.T)"\n'
        "2020-01-31,2020Jan,7,1.5\n2020-02-29,2020Feb,7,\n2020-03-31,2020Mar,7,3\n"
        "2020-04-30,2020Apr,7,4.25\n",
        "BE",
    ),
    "long table": (
        "KEY,CURRENCY,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS\n"
        + "".join(
            f"E.US,USD,{row},{'AP'[i % 2]},2\nE.JP,JPY,{row[:10]},9,A,0\n"
            for i, row in enumerate(ROWS[1:])
        ),
        "USD",
    ),
    "long table with numeric ids": (
        "series code,date,x\n" + "".join(f"11,{row}\n12,{row[:10]},9\n" for row in ROWS[1:]),
        "11",
    ),
    "two tables": (f"date,a\n2020-01-01,7\n2020-02-01,8\n\n{CLEAN}", "Größe"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(read, shape):
    assert by_period(read(*SHAPES[shape])) == EXPECTED


@pytest.mark.parametrize("shape", SHAPES)
def test_each_listed_name_selects_a_series(read, shape, tmp_path):
    read(*SHAPES[shape])
    names = series_names(tmp_path / "data.csv")
    assert [by_period(read(SHAPES[shape][0], name)) for name in names].count(EXPECTED) == 1


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    assert by_period(read(CLEAN.encode(encoding), "Größe")) == EXPECTED


def test_another_code_page_garbles_only_names(read):
    content = CLEAN.encode("cp850")
    assert by_period(read(content)) == by_period(read(content, "Größe", encoding="cp850"))
    with pytest.raises(InputError, match="encoding = "):
        read(content, "Größe")


def test_archives(read):
    assert by_period(read(gzip.compress(CLEAN.encode()))) == EXPECTED
    assert by_period(read(zipped({"a.csv": CLEAN, "a_MetaData.csv": "x"}))) == EXPECTED


def test_year_by_quarter(read):
    release = read("Title\n\nYear;Q1;Q2;Q3;Q4\n2020;5;6;7,5;\n2019;1;2;3;4\nAverage;3;4;5;4\n")
    assert (release.frequency, values_of(release)) == ("quarterly", [1, 2, 3, 4, 5, 6, 7.5, None])


def test_values_that_look_like_years_or_serial_days_stay_values(read):
    text = "year,starts,jobs\n" + "".join(f"{2000 + i},{1990 + i},{43831 + i}\n" for i in range(9))
    assert by_period(read(text, "starts"))["2003"] == 1993
    assert by_period(read(text, "jobs"))["2003"] == 43834


def test_values_that_look_like_dotted_months_stay_values(read):
    text = "when;x\n2020-01;10.2019\n2020-02;11.2345\n2020-03;12.5021\n"
    assert values_of(read(text)) == [10.2019, 11.2345, 12.5021]


def test_money_stocks_are_not_months(read):
    assert values_of(read("year,M1,M2,M3,M4\n2019,1,2,3,4\n2020,5,6,7,8\n", "M2")) == [2, 6]


def test_rows_that_only_pad_a_coarser_series_are_dropped(read):
    days = [date.fromordinal(738000 + step) for step in range(28)]
    text = "date,x\n" + "".join(f"{day},{1 if day.weekday() < 5 else ''}\n" for day in days)
    assert (read(text).frequency, values_of(read(text))) == ("business-daily", [1] * 20)
    text = "date,x\n" + "".join(
        f"{2000 + n // 12}-{n % 12 + 1},{'' if n % 3 else n}\n" for n in range(36)
    )
    assert (read(text).frequency, values_of(read(text))) == ("quarterly", list(range(0, 36, 3)))


def test_title_and_units_come_from_the_preamble(read):
    release = read(
        '"Title","Prices"\n"CDID","AB"\n"Unit","Index"\n"Notes",\n2019,1\n2020,2\n', "AB"
    )
    assert (release.title, release.units, values_of(release)) == ("Prices", "Index", [1, 2])


def test_several_series_need_a_choice(read):
    text = "date,cpi,core cpi\n2020-01,1,2\n2020-02,3,4\n"
    with pytest.raises(InputError, match=r"2 series: 'cpi', 'core cpi'.*#NAME.*--column"):
        read(text)
    with pytest.raises(InputError, match="Did you mean 'core cpi'"):
        read(text, "core pci")
    with pytest.raises(InputError, match="no column of numbers called 'core'"):
        read(text, "core")


def test_equal_headings_are_told_apart(read):
    text = "date,x,x\n2020-01,1,2\n2020-02,3,4\n"
    with pytest.raises(InputError, match="2 series that match 'x'"):
        read(text, "x")
    assert values_of(read(text, "x (column 3)")) == [2, 4]


def test_a_workbook_with_notes_on_another_sheet(read, workbook):
    rows = [
        (datetime(2020, 1, 1), 1.5),
        (date(2020, 2, 1), "#N/A"),
        ("2020-03-01", "3"),
        (43922, 4.25),
    ]
    content = workbook({"README": [("Created", "2021-01-01")], "Data": [("date", "x"), *rows]})
    assert by_period(read(content)) == EXPECTED


def test_a_year_by_month_sheet(read, workbook):
    months = [f"{date(2020, month, 1):%b}" for month in range(1, 13)]
    rows = [("Series title:", "Jobs"), (), ("Year", *months), (2019.0, *range(12)), (2020.0, 1.234)]
    release = read(workbook({"Report": rows}))
    assert (release.title, values_of(release)[10:14]) == ("Jobs", [10, 11, 1.234, None])


def test_sheets_with_the_same_column(read, workbook):
    content = workbook(
        {name: [("year", "x"), (2019, len(name)), (2020, 0)] for name in ("A", "BB")}
    )
    with pytest.raises(InputError, match="'A!x', 'BB!x'"):
        read(content, "x")
    assert values_of(read(content, "BB!x")) == values_of(read(content, sheet="BB")) == [2, 0]
    with pytest.raises(InputError, match="no sheet 'C'"):
        read(content, sheet="C")


def test_percent_cells_read_as_they_are_shown(read, workbook):
    content = workbook({"A": [("year", "x"), (2019, 0.035), (2020, 0.07)]}, "0.0%")
    assert values_of(read(content)) == [3.5, 7]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("date,x\n", "no rows of data"),
        ("x\n1.5\n2.5\n", "no column of dates"),
        ("t,x\n1,1.5\n2,2.5\n3,0.1\n", "no column of dates"),
        ("date,x\n2020-01,a\n2020-02,b\n", "no column of numbers"),
        ("<!DOCTYPE html><p>Sign in</p>", "web page"),
        ('{"error": 1}', "JSON"),
        (CLEAN + "\0\0\0", "binary"),
        (b"\xd0\xcf\x11\xe0....", "partly written"),
        (b"PK\x03\x04....", "partly written"),
        ('date,x,note\n2020-01,1,"a\n2020-02,2,b\n', "line 2 opens a quote"),
        ("date a b\n2020-01 1 2\n2020-02   2\n2020-03 1 2\n", "line 3 lacks a cell"),
    ],
)
def test_what_is_no_series_names_the_file_and_the_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"data\.csv: .*{cause}"):
        read(content)


def test_limits(read, tmp_path):
    oversized = [
        b"\n" * (limits.MAX_BYTES + 1),
        gzip.compress(bytes(limits.MAX_BYTES + 1), 1),
        zipped({"[Content_Types].xml": bytes(limits.MAX_UNPACKED_BYTES + 1)}),
        "date,x\n" + "2020-01-01,1\n" * (limits.MAX_ROWS + 1),
        zipped({"[Content_Types].xml": "", "xl/worksheets/a": "</c>" * (limits.MAX_CELLS + 1)}),
        "1," * 5000 + "\n" + "2020,1\n" * 5000,
        "date,x\n1000-01-01,1\n1000-01-02,1\n2000-01-01,1\n",
    ]
    for content in oversized:
        with pytest.raises(InputError, match="too large: the limit is"):
            read(content)


def outcome(content, **options):
    try:
        release = read_series(content, "b", ReadOptions(**options))
    except RegimonError:
        return None
    return by_period(release), release.title


CELLS = st.one_of(
    st.floats(allow_nan=False, allow_infinity=False).map(repr),
    st.integers(-50, 99999).map(str),
    st.sampled_from(["", ".", "1.", "+.5", "1e3"]),
)


@given(st.lists(st.tuples(CELLS, CELLS), min_size=2, max_size=12), st.sampled_from(["\n", "\r\n"]))
def test_the_short_cut_gives_what_the_general_reader_gives(rows, end):
    lines = [f"2020-{month:02}-01,{a},{b}" for month, (a, b) in enumerate(rows, 1)]
    content = end.join(["date,a,b", *lines, ""]).encode()
    assert (read_plain(content, "b") is None) == all(b in ("", ".") for _, b in rows)
    assert outcome(content) == outcome(content, separator=",")


@given(st.sampled_from(sorted(SHAPES)), st.data())
def test_a_damaged_file_gives_a_series_or_a_message(shape, data):
    text, column = SHAPES[shape]
    for _ in range(3):
        start = data.draw(st.integers(0, len(text)))
        patch = data.draw(st.text('0129-/.,;"\n\t QMe²', max_size=4))
        text = text[:start] + patch + text[start + data.draw(st.integers(0, 12)) :]
    try:
        release = read_series(text.encode(), column, ReadOptions())
    except RegimonError as error:
        assert "\n" not in str(error)
    else:
        assert (release.dates[1:] > release.dates[:-1]).all()
        assert len(release.dates) == len(release.values)
