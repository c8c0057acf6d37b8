"""The settings of sources: a monitor's `read` table, and the `[fred]` table."""

import codecs
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, SecretStr, field_validator

from service.secrets import register_secret, register_url
from service.timing.periods import Frequency

FRED_URL = "https://api.stlouisfed.org/fred"


class ReadOptions(BaseModel):
    """Settles what a file leaves ambiguous. Whatever is left out is worked out from the file."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    missing: tuple[str, ...] = ()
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

    @field_validator("missing", mode="before")
    @classmethod
    def _one_or_several(cls, value: object) -> object:
        return (value,) if isinstance(value, str | int | float) else value


class FredSettings(BaseModel):
    """Where FRED is, and how patiently to ask it."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    url: str = FRED_URL
    api_key: SecretStr | None = None
    timeout: Annotated[float, Field(gt=0, le=3600)] = 15
    attempts: Annotated[int, Field(ge=1, le=20)] = 3
    requests_per_minute: Annotated[float, Field(gt=0)] | None = None

    @field_validator("url")
    @classmethod
    def _web_address(cls, url: str) -> str:
        register_url(url)
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.query:
            raise ValueError(f"must be a web address such as {FRED_URL}")
        return url.rstrip("/")

    @field_validator("api_key")
    @classmethod
    def _registered(cls, key: SecretStr | None) -> SecretStr | None:
        text = key.get_secret_value().strip() if key else ""
        register_secret(text)
        return SecretStr(text) if text else None
