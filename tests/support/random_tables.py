"""Random tables in the layouts that agencies use. Each comes with the series that it holds."""

import calendar
from dataclasses import dataclass
from datetime import date, timedelta

from tests.support import workbooks

GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
TITLE = "Stocks of coal held at mines and ports in thousand tons as first reported"


@dataclass
class Drawn:
    rows: list
    column: str | None
    expected: dict
    """The value of each period that has one."""
    spaced: bool = False


def _walk(rng, count, level=None):
    """Levels include those that look like years and like serial days."""
    level = level or rng.choice([3, 100, 1990, 2500, 3300, 43000, 201500])
    digits, values = rng.choice([0, 1, 2]) if level > 100 else 2, []
    value, spread = level, level * rng.choice([0.001, 0.01])
    for _ in range(count):
        value += rng.gauss(0, spread) * (rng.random() < 0.7)
        values.append(round(value, digits) if digits else round(value))
    return values


def _months(rng, whole_years=False):
    first = rng.randrange(1950, 2015) * 12 + (0 if whole_years else rng.randrange(12))
    return [(n // 12, n % 12 + 1) for n in range(first, first + rng.randrange(26, 60))]


def _monthly(months, values):
    return {f"{y}-{m:02}": value for (y, m), value in zip(months, values, strict=True)}


def dashes_for_zero(rng):
    months = _months(rng)
    values = [rng.choice([0, round(rng.gauss(0.2, 0.3), 1), rng.randrange(9) / 10]) for _ in months]
    values[rng.randrange(1, 20)], values[0], values[-1] = 0, 0.4, -0.1
    dash = rng.choice("-\u2013\u2014")
    rows = [
        (year, calendar.month_name[month], level, value or dash)
        for (year, month), level, value in zip(months, _walk(rng, len(months)), values, strict=True)
    ]
    return Drawn(
        [("Prices",), ("", "", "Index", "Change"), *rows], "Change", _monthly(months, values)
    )


def dashes_for_missing(rng):
    months = _months(rng)
    values = _walk(rng, len(months))
    expected = _monthly(months, values)
    labels = list(expected)
    for label in rng.sample(labels, 2):
        del expected[label]
    return Drawn([("date", "x"), *((k, expected.get(k, "-")) for k in labels)], None, expected)


def change_dates(rng):
    day, days = date(rng.randrange(1975, 2005), 1, rng.randrange(1, 29)), []
    steps = rng.choice([range(2, 70), range(7, 120, 7), range(28, 200), range(100, 500)])
    for _ in range(rng.randrange(25, 45)):
        days.append(day := day + timedelta(rng.choice(steps)))
    values = [rng.randrange(1, 40) / 4 for _ in days]
    form = rng.choice(["%Y-%m-%d", "%d %b %Y", "%B %d, %Y"])
    rows = [(day.strftime(form), value) for day, value in zip(days, values, strict=True)]
    expected = dict(zip(map(str, days), values, strict=True))
    return Drawn([("Changed on", "Rate"), *rows[:: rng.choice([1, -1])]], None, expected)


def side_by_side(rng):
    gap, count = rng.choice([[], [""]]), rng.randrange(2, 5)
    heading = rng.choice(["Date", "Date {}", "Date.{}", "Stichtag"])
    has_tickers, order = rng.random() < 0.3, rng.choice([1, 1, -1])
    first, panels, series = _months(rng)[0][0], [], []
    for number in range(count):
        start = first * 12 + rng.choice([0, rng.randrange(30)])
        months = [(n // 12, n % 12 + 1) for n in range(start, start + rng.randrange(20, 50))]
        series.append(_monthly(months, _walk(rng, len(months))))
        name = f"S{number}"
        top = [[name, ""], [heading.format(number), "Last"]] if has_tickers else []
        rows = (top or [[heading.format(number), name]]) + [
            [f"{label}-28", value] for label, value in series[-1].items()
        ]
        panels.append([row[::order] + gap for row in rows])
    rows = [
        [cell for rows in panels for cell in (rows[row] if row < len(rows) else ["", "", *gap])]
        for row in range(max(map(len, panels)))
    ]
    chosen = rng.randrange(count)
    return Drawn(rows, f"S{chosen}", series[chosen])


def coded_columns(rng):
    months, rows, series = _months(rng), [], {}
    places = ["North", "South", "East"][: rng.randrange(1, 4)]
    goods = ["Coal", "Gas"][: rng.randrange(1, 3)]
    for place in places:
        for good in goods:
            values = _walk(rng, len(months))
            series[place, good] = _monthly(months, values)
            for (year, month), value in zip(months, values, strict=True):
                named = ("MONAT", f"MONAT{month:02}", GERMAN.split()[month - 1])
                flag = rng.choice(["e", "p", "r", "s", "v"])
                rows.append(("JAHR", year, "DLAND", place, good, *named, value, flag))
    rng.shuffle(rows)
    header = ("time_code", "time", "a_code", "a_label", "b_label", "c_code", "c_item", "c_label")
    chosen = rng.choice(list(series))
    column = ",".join(chosen) if len(series) > 1 else None
    return Drawn([(*header, "value", "value_q"), *rows], column, series[chosen])


def totals_among_months(rng):
    months = _months(rng, whole_years=True)
    values = _walk(rng, len(months))
    forms = ["{}{:02}", "{}-{:02}", "{}M{:02}", "{}.{:02}", None]
    form, total = rng.choice(forms), rng.choice([13, 13, 0])
    periods = [*zip(months, values, strict=True)]
    first = months[0][0] - rng.choice([0, 3, 24])
    periods += [((year, total), 12 * values[0]) for year in range(first, months[-1][0] + 1)]
    rows = [
        ("COAL", *([form.format(*period)] if form else period), value)
        for period, value in sorted(periods)
    ]
    header = ("Series", *(["YYYYMM"] if form else ["Year", "Month"]), "Value")
    return Drawn([header, *rows], None, _monthly(months, values))


def years_across(rng):
    first = rng.randrange(1950, 2000)
    years = range(first, first + rng.randrange(8, 30))
    topic = rng.choice(["Canal length", "Rainfall (mm per year)", "Time to export"])
    series = {
        f"Land{letter}": _walk(rng, len(years)) for letter in "abcdefgh"[: rng.randrange(2, 9)]
    }
    rows = [(name, topic, *values) for name, values in series.items()]
    chosen = rng.choice(list(series))
    expected = dict(zip(map(str, years), series[chosen], strict=True))
    return Drawn([("Country", "Indicator", *years), *rows], chosen, expected)


def a_break_among_years(rng):
    drawn = years_across(rng)
    header, *rows = map(list, drawn.rows)
    place = rng.randrange(2, len(header))
    header[place : place + 1] = (f"{header[place]} {basis} basis" for basis in ("old", "new"))
    for row in rows:
        row.insert(place, row[place] + 1)
    return Drawn([header, *rows], drawn.column, drawn.expected)


def year_written_once(rng):
    months = _months(rng, whole_years=True)
    values, place = _walk(rng, len(months)), rng.choice([1, 2, 6])
    era = rng.choice(["", "平成{}年"])
    rows = [
        (
            year if month == place else era.format(year % 30) if month == 1 else "",
            f"{calendar.month_abbr[month]}.",
            value,
        )
        for (year, month), value in zip(months, values, strict=True)
    ]
    return Drawn([("Year and month", "", "Rate"), *rows], None, _monthly(months, values))


def months_without_a_header(rng):
    months = _months(rng, whole_years=True)
    values = _walk(rng, len(months))
    rows = [(months[i][0], *values[i : i + 12]) for i in range(0, len(months), 12)]
    titles = [(" ".join(TITLE.split()[: rng.randrange(1, 15)]),)] * rng.randrange(3)
    return Drawn([*titles, *rows], None, _monthly(months, values), spaced=rng.random() < 0.5)


def vintage_columns(rng):
    months, count = _months(rng), rng.randrange(2, 7)
    columns = [_walk(rng, len(months) - late, 1990) for late in range(count, 0, -1)]
    form = rng.choice(["X_{y}{m:02}07", "OUT{short:02}M{m}", "{y}-{m:02}-07"])
    header = [form.format(y=y, m=m, short=y % 100) for y, m in months[-count:]]
    rows = [
        (f"{y}:{m:02}", *(values[row] if row < len(values) else "#N/A" for values in columns))
        for row, (y, m) in enumerate(months[:-1])
    ]
    return Drawn([("DATE", *header), *rows], None, _monthly(months[:-1], columns[-1]))


LAYOUTS = (
    *(dashes_for_zero, dashes_for_missing, change_dates, side_by_side, coded_columns),
    *(totals_among_months, years_across, a_break_among_years, year_written_once),
    *(months_without_a_header, vintage_columns),
)


def saved(rng, drawn):
    """The table as the bytes of a random kind of file."""
    if drawn.spaced:
        return "".join("  ".join(map(str, row)) + "\n" for row in drawn.rows).encode()
    if rng.random() < 0.2:
        return rng.choice([workbooks.xlsx, workbooks.xls, workbooks.ods])({"Data": drawn.rows})
    separator, mark = rng.choice([",.", ";,", ";.", "\t."])

    def cell(value):
        if isinstance(value, float):
            return str(value).replace(".", mark)
        return f'"{value}"' if separator in str(value) else str(value)

    end = rng.choice(["\n", "\r\n"])
    text = "".join(separator.join(map(cell, row)) + end for row in drawn.rows)
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
