"""The kinds of value that settings take. No message repeats a value that may hold a secret."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
)

from service.errors import InputError
from service.expressions import input_names, parse
from service.secrets import register_secret, register_url
from service.sources import parse_address
from service.timing import schedules
from service.timing.periods import parse_label


def _checked_by(check: Callable[[str], object]) -> AfterValidator:
    def validator(text: str) -> str:
        try:
            check(text)
        except InputError as error:
            raise ValueError(str(error)) from None
        return text

    return AfterValidator(validator)


def _names_an_input(text: str) -> None:
    parse(text)
    if not input_names(text):
        raise InputError(f"{text!r} is a constant: use an input, such as x")


def _as_label(value: Any) -> Any:
    """TOML reads an unquoted 1990 as a number, and 1990-01-01 as a date."""
    return str(value)[:10] if isinstance(value, date | int) else value


def one_or_several(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


def _apprise_url(url: str) -> None:
    register_secret(url)
    register_url(url)
    if "://" not in url:
        raise InputError("must be an Apprise URL, such as ntfy://topic")


Address = Annotated[str, _checked_by(parse_address)]
Expression = Annotated[str, _checked_by(_names_an_input)]
Period = Annotated[str, BeforeValidator(_as_label), _checked_by(parse_label)]
Zone = Annotated[str, _checked_by(schedules.zone)]
Schedule = Annotated[
    str, _checked_by(lambda text: schedules.next_time(text, "UTC", datetime.now(UTC)))
]
Destinations = Annotated[
    tuple[Annotated[str, _checked_by(_apprise_url)], ...],
    BeforeValidator(one_or_several),
    Field(repr=False),
]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)
