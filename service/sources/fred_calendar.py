"""When a FRED series is next expected. Its release's calendar also has days that it skips."""

from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise

from service.timing.periods import Calendar, Frequency

LOOK_BACK = timedelta(days=400)
_YEAR = timedelta(days=365)
# A publisher's day moves by less than this from one year to the next.
_DRIFT = timedelta(days=12)
# Days this close, in periods, are chances for the same period's value.
_CYCLE = 0.8
_FREQUENCIES = dict(zip(("A", "SA", "Q", "M", "W"), Frequency, strict=False))


def next_release(
    days: list[date], facts: dict[str, str], changes: Callable[[], list[date]], today: date
) -> datetime | None:
    """The first of the calendar's `days` that can bring the next period, and was not skipped.

    `changes` gives the days on which the series changed. It costs a request.
    """
    updated = date.fromisoformat(facts.get("last_updated", "")[:10])
    coming = [day for day in days if day > updated]
    frequency = _FREQUENCIES.get(facts.get("frequency_short", ""))
    if coming and frequency and facts.get("observation_end"):
        # A daily release such as H.15 also carries monthly series, which most of its days skip.
        last = date.fromisoformat(facts["observation_end"])
        calendar = Calendar(frequency, last.weekday())
        following = calendar.number(last) + 1
        over = calendar.date(following + 1 if frequency.months else following)
        coming = [day for day in coming if day >= over] or coming
        coming = [_first_unskipped(coming, _YEAR / frequency.per_year, changes, today)]
    return datetime.combine(coming[0], time(), UTC) if coming else None


def _first_unskipped(
    days: list[date], period: timedelta, changes: Callable[[], list[date]], today: date
) -> date:
    """Fourth-quarter profits, for one, come only with the third estimate of GDP.

    A day that has passed was missed if the series took it a year before. Where that is not
    known, the series may take any later day of the same cycle.
    """
    for day, following in pairwise(days):
        if day >= today:
            return day
        then, past = day - _YEAR, changes()
        if any(abs(change - then) <= _DRIFT for change in past):
            return day
        is_known = bool(past) and past[0] < then < past[-1] and past[-1] - past[0] > _YEAR
        if following - days[0] > (max(_YEAR / 4, period) if is_known else _CYCLE * period):
            return day
    return days[-1]
