"""The API's query parameters. An unknown one is refused, so that a typo never goes unseen."""

import re
from datetime import UTC, date, datetime, time
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from service.errors import InputError
from service.timing.periods import parse_label
from storage.history import Window

DEFAULT_LIMIT = 1_000
MAX_LIMIT = 10_000
MAX_OFFSET = 1_000_000_000

# An unescaped + in an address arrives as a space.
_LOST_PLUS = re.compile(r"(:\d\d(?:\.\d+)?) (?=\d\d(?::?\d\d)?$)")


def _instant(text: str) -> datetime:
    try:
        if ":" in text:
            moment = datetime.fromisoformat(_LOST_PLUS.sub(r"\1+", text))
        else:
            moment = datetime.combine(date.fromisoformat(text), time.max)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError("write a day or a time, as 2026-03-07 or 2026-03-07T13:30:00Z") from None


def _day_of_period(which: int) -> Any:
    def day(text: str) -> date:
        try:
            return parse_label(text)[which]
        except InputError:
            raise ValueError("write a period, as 2008, 2008Q4, 2020-03 or 2020-03-07") from None

    return BeforeValidator(day, json_schema_input_type=str)


class Plain(BaseModel):
    model_config = ConfigDict(extra="forbid")


class AsOf(Plain):
    as_of: Annotated[datetime | None, BeforeValidator(_instant, json_schema_input_type=str)] = (
        Field(None, description="Answer as at this time, or at the end of this day in UTC.")
    )


class Paging(Plain):
    limit: int = Field(DEFAULT_LIMIT, ge=1, le=MAX_LIMIT, description="Rows in a page.")
    offset: int = Field(0, ge=0, le=MAX_OFFSET, description="Rows to skip.")


class Periods(Paging):
    start: Annotated[date | None, _day_of_period(0)] = Field(None, description="The first period.")
    end: Annotated[date | None, _day_of_period(1)] = Field(None, description="The last period.")
    order: Literal["asc", "desc"] = Field("asc", description="desc puts the newest first.")

    def window(self) -> Window:
        """With one row more than the page, which tells whether another page follows."""
        return Window(self.start, self.end, self.limit + 1, self.offset, self.order == "desc")


class History(Periods, AsOf):
    pass


class Events(History):
    kind: (
        Literal["shift", "surprise", "retraction", "condition_met", "condition_cleared"] | None
    ) = None
