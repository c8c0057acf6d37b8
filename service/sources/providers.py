"""The settings of the services that data come from."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, SecretStr, field_validator

from service.secrets import register_secret, register_url

FRED_URL = "https://api.stlouisfed.org/fred"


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


class Providers(BaseModel):
    """The tables of the settings file that describe services."""

    fred: FredSettings = FredSettings()
