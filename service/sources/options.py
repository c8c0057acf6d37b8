"""A monitor's `read` table."""

import codecs
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from service.timing.periods import Frequency


class ReadOptions(BaseModel):
    """Settles what a file leaves ambiguous. Whatever is left out is worked out from the file."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    missing: tuple[str, ...] = ()
    zero: tuple[str, ...] = ()
    percent: Literal["fractions", "points"] | None = None
    columns: Literal["months", "quarters"] | None = None
    sheet: str | None = None
    date_column: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    date_format: str | None = None
    frequency: Frequency | None = None
    duplicates: Literal["first", "last", "mean"] | None = None
    timeout: Annotated[float, Field(gt=0, le=3600)] = 30

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            return name and "".encode(name).decode(name) + codecs.lookup(name).name
        except (LookupError, ValueError):
            raise ValueError(f'{name!r} is not an encoding; try "utf-8" or "cp1252"') from None

    @field_validator("separator", mode="before")
    @classmethod
    def _spelled_separator(cls, value: object) -> object:
        if value in ('"', "\n", "\r"):
            raise ValueError("a quote or a line end cannot separate columns")
        return {"tab": "\t", "\\t": "\t", "space": " "}.get(str(value), value)

    @field_validator("missing", "zero", mode="before")
    @classmethod
    def _one_or_several(cls, value: object) -> object:
        return (value,) if isinstance(value, str | int | float) else value
