from datetime import date, timedelta

import pytest

from service.errors import InputError
from tests.support.advice import read_as_advised
from tests.support.releases import by_period, values_of

MONTHS = [date(year, month, 1) for year in (1999, 2000, 2001) for month in range(1, 13)]
DAYS = [date(1999, 12, 1) + timedelta(step) for step in range(70)]
GERMAN = ["Jan", "Feb", "März", "Apr", "Mai", "Juni", "Juli", "Aug", "Sep", "Okt", "Nov", "Dez"]
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."


def table(cells, header="date"):
    return f"{header}\tx\n" + "".join(f"{cell}\t{row}.5\n" for row, cell in enumerate(cells))


def spell(form, day):
    return form.format(
        day,
        y=day.year,
        m=day.month,
        d=day.day,
        q=(day.month + 2) // 3,
        roman=("I", "II", "III", "IV")[(day.month - 1) // 3],
        serial=(day - date(1899, 12, 30)).days,
        unix=(day - date(1970, 1, 1)).days * 86400,
        fraction=day.year + (day.month - 1) / 12,
        shiller=round(day.year + day.month / 100, 2),
        german=GERMAN[day.month - 1],
        french=FRENCH.split()[day.month - 1],
    )


DAY_FORMS = [
    "{:%Y-%m-%d}",
    "{:%Y/%m/%d}",
    "{:%Y.%m.%d}",
    "{:%Y%m%d}",
    "{:%Y-%m-%d 00:00:00}",
    "{:%Y-%m-%dT00:00:00.000Z}",
    "{:%Y-%m-%d 00:00:00+01:00}",
    "{m}/{d}/{y}",
    "{m}/{d}/{y} 12:00:00 AM",
    "{:%d/%m/%Y}",
    "{:%d.%m.%Y}",
    "{:%d.%m.%y}",
    "{m}/{d}/{0:%y}",
    "{:%y-%m-%d}",
    "{:%d-%b-%y}",
    "{:%d%b%Y}",
    "{0:%B} {d}, {y}",
    "{:%A, %d %B %Y}",
    "{d}. {german} {y}",
    "{y}年{m}月{d}日",
    "{serial}",
    "{serial}.0",
    "{unix}000",
]
MONTH_FORMS = [
    "{:%Y-%m}",
    "{y}-{m}",
    "{:%Y/%m}",
    "{:%Y%m}",
    "{:%YM%m}",
    "{y}m{m}",
    "{:%Y-M%m}",
    "{:%Y:%m}",
    "{:%Y.%m}",
    "{:%m/%Y}",
    "{:%m.%Y}",
    "{:%b-%y}",
    "{:%y-%b}",
    "{:%b %Y}",
    "{:%B %Y}",
    "{:%Y %b}",
    "{:%Y%b}",
    "{:%b %Y (p)}",
    "{:%Y-%m}*",
    "{german} {y}",
    "{french}-{0:%y}",
    "{y}年{m}月",
    "{fraction:.3f}",
    "{shiller}",
]
QUARTER_FORMS = [
    "{y}Q{q}",
    "{y}-Q{q}",
    "{y} q{q}",
    "Q{q} {y}",
    "Q{q}/{0:%y}",
    "{q}Q{0:%y}",
    "{0:%y}Q{q}",
    "{y}:Q{q}",
    "{y}:{q}",
    "{y}-0{q}",
    "{y}.{q}",
    "{y}{q}",
    "{y} {roman}",
    "{y}T{q}",
    "{q}. Quartal {y}",
    "{fraction:g}",
    "{m}/{d}/{y}",
    "{d}/{m}/{y}",
    "{:%b-%Y}",
]


@pytest.mark.parametrize("header", ["date", "x1"])
@pytest.mark.parametrize(
    ("forms", "days", "label"),
    [
        (DAY_FORMS, DAYS, "{:%Y-%m-%d}"),
        (DAY_FORMS + MONTH_FORMS, MONTHS, "{:%Y-%m}"),
        (QUARTER_FORMS, MONTHS[::3], "{y}Q{q}"),
        (["{y}", "{y}.0", "{y} [YR{y}]", "FY{y}", "31/12/{y}", "01/07/{y}"], MONTHS[::12], "{y}"),
    ],
    ids=["days", "months", "quarters", "years"],
)
def test_every_spelling_gives_the_same_periods(read, forms, days, label, header):
    expected = {spell(label, day): row + 0.5 for row, day in enumerate(days)}
    for form in forms:
        assert by_period(read(table([spell(form, day) for day in days], header))) == expected, form


def test_halves_and_weeks(read):
    assert list(by_period(read(table(["2019-S2", "2020-S1"])))) == ["2019H2", "2020H1"]
    assert list(by_period(read(table(["2020-W53", "2021-W01"])))) == ["2021-01-03", "2021-01-10"]


def test_fiscal_years_bear_their_first_year(read):
    assert list(by_period(read(table(["2010-11", "2011-12", "2012-13"])))) == [
        "2010",
        "2011",
        "2012",
    ]


def test_a_year_given_once_carries_on(read):
    release = read(table(["2019 Nov", "Dec", "2020 Jan", "Feb"]))
    assert list(by_period(release)) == ["2019-11", "2019-12", "2020-01", "2020-02"]


def test_two_digit_years_may_span_more_than_a_century(read):
    periods = list(by_period(read(table([f"1/1/{year % 100:02}" for year in range(1913, 2025)]))))
    assert (periods[0], periods[-1], len(periods)) == ("1913", "2024", 112)


def test_ambiguous_dates_name_the_setting_that_settles_them(read):
    text = table([f"{day:02}/03/2020" for day in range(1, 9)])
    with pytest.raises(InputError, match=r"ambiguous.*01/03/2020.*line 2.*date_order"):
        read(text)
    assert list(by_period(read(text, date_order="dmy")))[-1] == "2020-03-08"
    assert list(by_period(read(text, date_order="mdy")))[-1] == "2020-08"


def test_days_without_a_year_are_not_taken_for_months(read):
    with pytest.raises(InputError, match="without a year"):
        read(table([f"{day:%d-%b}" for day in DAYS]))


def test_a_format_reads_any_other_spelling(read):
    text = table([f"{day:%d%m%Y}" for day in DAYS])
    with pytest.raises(InputError, match="date_format"):
        read(text)
    assert len(read(text, date_format="%d%m%Y").dates) == len(DAYS)


@pytest.mark.parametrize("row", [0, 7, 35])
@pytest.mark.parametrize(
    "typo", ["2000-13-01", "2000-02-30", "200-01-01", "Janury 2000", "2900-01-01"]
)
def test_a_mistyped_date_is_never_passed_over(read, typo, row):
    cells = [str(day) for day in MONTHS]
    cells[row] = typo
    with pytest.raises(InputError, match=f"line {row + 2}: '?{typo}"):
        read(table(cells))


def test_a_value_without_a_date_is_refused(read):
    with pytest.raises(InputError, match="line 3: the date is missing"):
        read(table(["2020-01", "", "2020-03"]))


def test_duplicate_periods(read):
    text = table(["2020-02", "2020-01", "2020-03", "2020-02"])
    with pytest.raises(InputError, match=r"duplicate.*2020-02.*line 2.*line 5.*duplicates"):
        read(text)
    merged = [by_period(read(text, duplicates=how))["2020-02"] for how in ("first", "last", "mean")]
    assert merged == [0.5, 3.5, 2.0]


def test_stacked_frequencies(read):
    text = table(["2019", "2020", "2020 Q1", "2020 Q2", "2020 JAN", "2020 FEB"])
    with pytest.raises(InputError, match=r"mixed frequencies.*frequency = "):
        read(text)
    assert by_period(read(text, frequency="annual")) == {"2019": 0.5, "2020": 1.5}
    assert by_period(read(text, frequency="quarterly")) == {"2020Q1": 2.5, "2020Q2": 3.5}
    assert by_period(read(text, frequency="monthly")) == {"2020-01": 4.5, "2020-02": 5.5}


@pytest.mark.parametrize(
    ("days", "frequency"),
    [
        (MONTHS[:24:3] + MONTHS[24:], "monthly"),
        ([date(year, 1, 1) for year in range(1950, 1999)] + MONTHS[:5], "monthly"),
        (MONTHS[:11] + DAYS, "daily"),
        (
            [date(year, month, 1) for year in range(1950, 1999) for month in range(1, 13)] + DAYS,
            "daily",
        ),
    ],
)
def test_a_change_of_frequency_is_not_taken_for_gaps(read, days, frequency):
    with pytest.raises(InputError, match=rf"mixed frequencies.*frequency={frequency}"):
        read(table(days))
    assert read(table(days), frequency=frequency).frequency == frequency


def test_a_monitors_coarser_frequency_leaves_the_data_as_they_are(read):
    assert read(table(MONTHS), frequency="quarterly").frequency == "monthly"


def test_two_date_columns_that_disagree(read):
    text = "published,covers,x\n2020-02-15,2020-01-01,1\n2020-03-15,2020-02-01,2\n"
    with pytest.raises(InputError, match=r"several date columns.*date_column"):
        read(text)
    assert by_period(read(text, date_column="covers")) == {"2020-01": 1, "2020-02": 2}


@pytest.mark.parametrize("order", [1, -1])
def test_a_year_that_is_not_written_follows_from_the_months(read, order):
    expected = [f"{day:%Y-%m}" for day in MONTHS[3:15]]
    cells = [f"{day:%b}" for day in MONTHS[3:15][::order]]
    year = MONTHS[3:15][::order][0].year
    assert list(by_period(read(table([f"{year} {cells[0]}", *cells[1:]])))) == expected
    columns = [f"{year}\t{cells[0]}", *(f"\t{cell}" for cell in cells[1:])]
    assert list(by_period(read(table(columns, "year\tmonth")))) == expected


@pytest.mark.parametrize(("form", "total"), [("Q{}", "Q5"), ("KW0{}", "JJ00")])
def test_a_years_total_among_its_quarters_is_left_out(read, form, total):
    parts = [*(form.format(quarter) for quarter in range(1, 5)), total]
    release = read(table([f"{year}{part}" for year in (2019, 2020) for part in parts]))
    assert (release.frequency, values_of(release)[3:5]) == ("quarterly", [3.5, 5.5])


def test_a_lone_thirteenth_month_is_a_mistake(read):
    cells = [f"{day:%Y%m}" for day in MONTHS]
    cells[12] = "199913"
    with pytest.raises(InputError, match="line 14: '199913' is not a date"):
        read(table(cells))


def test_a_labelled_period_is_not_dropped_in_silence(read, caplog):
    assert list(by_period(read(table(["2018", "2019", "2020 provisional"]))))[-1] == "2020"
    assert list(by_period(read(table(["2018", "2019", "2020 to date"]))))[-1] == "2019"
    assert "'2020 to date' on line 4 is not a date" in caplog.text
    with pytest.raises(InputError, match="'2019 Jan-Jun' is not a date"):
        read(table(["2018", "2019 Jan-Jun", "2019 Jul-Dec", "2020"]))


def test_merging_is_not_advised_for_dates_that_differ(read):
    days = sorted([*MONTHS, date(1999, 5, 20), date(2000, 8, 9)])
    assert list(by_period(read_as_advised(table(days).encode()))) == list(map(str, days))
