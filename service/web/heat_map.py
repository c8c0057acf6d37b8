"""A group's members against time, as shapes for the page to draw. A period is one unit wide.

Only shifts and surprises have a shape, so a page of 500 members stays small.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from sqlalchemy import Connection

from service.reporting.breadth import DIRECTIONS, describe_breadth
from service.reporting.groups import Group
from service.reporting.wording import describe_change, percent
from storage import groups
from storage.history import Row, Window

_MOST_TICKS = 6
_ROUND_YEARS = (1, 2, 5, 10, 20, 50, 100)


@dataclass(frozen=True)
class Patch:
    """`kind` is a direction, "surprise", or "absent" where a member has no results."""

    start: int
    stop: int
    kind: str
    words: str
    strength: float = 1.0


@dataclass(frozen=True)
class Column:
    """A run of periods with one breadth. Each layer has its direction, base and share."""

    start: int
    stop: int
    layers: list[tuple[str, float, float]]
    words: str


@dataclass(frozen=True)
class HeatMap:
    """`rows` are by monitor, with those that shifted last first.

    `broad_share` is the least share of today's members that the view `regime_breadth` calls broad.
    """

    width: int
    broad_share: float
    ticks: list[tuple[int, str]]
    columns: list[Column]
    rows: dict[str, list[Patch]]


def heat_map(connection: Connection, group: Group, periods: int) -> HeatMap | None:
    """Of the last so many periods, if there are any."""
    breadth = groups.breadth(connection, group.name, Window(limit=periods, newest_first=True))[::-1]
    if not breadth:
        return None
    days: list[date] = [row["period"] for row in breadth]
    labels = dict(zip(days, map(group.label, days), strict=True))
    patches, latest = defaultdict(list), {}

    for shift in groups.shifts(connection, group.name):
        start = bisect_left(days, shift["period"])
        stop = bisect_left(days, shift["recent_until"] or date.max)
        if start < stop:
            change = describe_change(shift | {"measure": _measure(shift)})
            words = f"{group.label(shift['period'])}: {change} ({percent(shift['chance'])})"
            patch = Patch(start, stop, shift["direction"], words, shift["chance"])
            patches[shift["monitor"]].append(patch)
            latest[shift["monitor"]] = start
    for surprise in groups.surprises(connection, group.name, days[0]):
        if (day := surprise["period"]) in labels:
            start = bisect_left(days, day)
            patch = Patch(start, start + 1, "surprise", f"{labels[day]}: a surprising value")
            patches[surprise["monitor"]].append(patch)

    members = sorted(group.members, key=lambda member: -latest.get(member.name, -1))
    rows = {member.name: _absences(member.run, days) + patches[member.name] for member in members}
    broad_share = max(1 / 4, 3 / max(breadth[-1]["members"], 1))
    return HeatMap(len(days), broad_share, _ticks(labels), _columns(breadth, labels), rows)


def _measure(shift: Row) -> str:
    return "move" if shift["direction"] == "volatility" else "level"


def _absences(run: Row | None, days: list[date]) -> list[Patch]:
    first = bisect_left(days, run["first_period"]) if run else len(days)
    after = bisect_left(days, run["next_period"]) if run else len(days)
    spans = ((0, first), (after, len(days)))
    return [Patch(start, stop, "absent", "No results") for start, stop in spans if start < stop]


def _columns(breadth: list[Row], labels: dict[date, str]) -> list[Column]:
    columns = []
    runs = groupby(enumerate(breadth), key=lambda pair: describe_breadth(pair[1]))
    for words, run in runs:
        places = [place for place, _ in run]
        row, last = breadth[places[0]], breadth[places[-1]]
        layers, base = [], 0.0
        for direction in filter(row.get, DIRECTIONS):
            layers.append((direction, base, share := row[direction] / row["members"]))
            base += share
        span = " to ".join(dict.fromkeys((labels[row["period"]], labels[last["period"]])))
        if layers:
            columns.append(Column(places[0], places[-1] + 1, layers, f"{span}: {words}"))
    return columns


def _ticks(labels: dict[date, str]) -> list[tuple[int, str]]:
    """Round years, or over a short span, a few of its periods."""
    days = list(labels)
    years = range(days[0].year + 1, days[-1].year + 1)
    if len(years) < 2:
        return [(place, labels[days[place]]) for place in range(0, len(days), len(days) // 3 + 1)]
    step = next((n for n in _ROUND_YEARS if len(years) <= n * _MOST_TICKS), _ROUND_YEARS[-1])
    return [(bisect_left(days, date(year, 1, 1)), str(year)) for year in years if year % step == 0]
