"""The settings of the services that data come from."""

import re
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SecretStr, field_validator

from service.errors import InputError
from service.secrets import register_secret, register_url
from service.sources.address import TABLE_NAME
from service.sources.headers import HttpSettings, header_text, origin
from service.spelling import did_you_mean

FRED_URL = "https://api.stlouisfed.org/fred"
BLS_URL = "https://api.bls.gov/publicAPI/v2"
SDMX_URLS = {
    "ECB": "https://data-api.ecb.europa.eu/service",
    "ESTAT": "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1",
    "OECD": "https://sdmx.oecd.org/public/rest",
    "BIS": "https://stats.bis.org/api/v1",
    "BBK": "https://api.statistiken.bundesbank.de/rest",
}


def is_at(url: str, domain: str) -> bool:
    return f".{urlsplit(url).hostname}".endswith(f".{domain}")


def _web_address(example: str) -> AfterValidator:
    def validator(url: str) -> str:
        register_url(url)
        if not origin(url) or re.search("[?#]", url):
            raise ValueError(f"must be a web address such as {example}")
        return url.strip().rstrip("/")

    return AfterValidator(validator)


def _registered(key: SecretStr | None) -> SecretStr | None:
    text = key.get_secret_value().strip() if key else ""
    register_secret(text)
    return SecretStr(text) if text else None


ApiKey = Annotated[SecretStr | None, AfterValidator(_registered)]
Seconds = Annotated[float, Field(gt=0, le=3600)]
Quota = Annotated[int, Field(ge=1, le=100_000)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)


class FredSettings(_Table):
    """Where FRED is, and how patiently to ask it."""

    url: Annotated[str, _web_address(FRED_URL)] = FRED_URL
    api_key: ApiKey = None
    timeout: Seconds = 15
    attempts: Annotated[int, Field(ge=1, le=20)] = 3
    requests_per_minute: Annotated[float, Field(gt=0)] | None = None


class BlsSettings(_Table):
    """Where the BLS API is, and who is asking."""

    url: Annotated[str, _web_address(BLS_URL)] = BLS_URL
    api_key: ApiKey = None
    contact: Annotated[str, AfterValidator(header_text)] | None = None
    timeout: Seconds = 30
    requests_per_day: Quota | None = None

    def user_agent(self, usual: str) -> str:
        return f"{usual} ({self.contact})" if self.contact else usual


class SdmxSettings(_Table):
    """One provider. A built-in one needs no `url`."""

    url: Annotated[str, _web_address(SDMX_URLS["ECB"])] | None = None
    timeout: Seconds = 60
    requests_per_hour: Quota | None = None


class SqlSettings(_Table):
    """A query on the user's own database."""

    url: str = Field(repr=False)
    query: Annotated[str, Field(max_length=100_000)]
    timeout: Seconds = 30
    units: Annotated[str, Field(max_length=500)] | None = None

    @field_validator("url")
    @classmethod
    def _database_url(cls, url: str) -> str:
        if "${" not in url:
            register_url(url)
        if not re.match(r"(sqlite|postgres|postgresql)(\+\w+)?://|\$\{\w+\}$", url):
            raise ValueError(
                'must be a URL such as "sqlite:///sales.db" or "postgresql://user@host/sales"'
            )
        return url

    @field_validator("query")
    @classmethod
    def _some_text(cls, query: str) -> str:
        if not query.strip() or "\0" in query:
            raise ValueError('must be a query such as "SELECT day, total FROM sales"')
        return query


class Providers(BaseModel):
    """The tables of the settings file that describe services."""

    fred: FredSettings = FredSettings()
    bls: BlsSettings = BlsSettings()
    sdmx: dict[str, SdmxSettings] = {}
    sql: dict[str, SqlSettings] = {}
    http: HttpSettings = HttpSettings()

    def has_providers_of(self, other: "Providers") -> bool:
        return all(getattr(self, name) == getattr(other, name) for name in Providers.model_fields)

    def sdmx_provider(self, name: str) -> SdmxSettings:
        """With its `url` filled in."""
        settings = self.sdmx.get(name, SdmxSettings())
        if not (url := settings.url or SDMX_URLS.get(name)):
            known = SDMX_URLS | self.sdmx
            raise InputError(
                f"{name} is not a known SDMX provider ({', '.join(known)})."
                f'{did_you_mean(name, known)} To add it, write {name} = "https://host/rest" '
                "under [sdmx]."
            )
        return settings.model_copy(update={"url": url})

    def sql_query(self, name: str) -> SqlSettings:
        if name not in self.sql:
            raise InputError(
                f"the settings have no table [sql.{name}].{did_you_mean(name, self.sql)} "
                "A query needs one, with `url` and `query`."
            )
        return self.sql[name]

    @field_validator("sdmx", mode="before")
    @classmethod
    def _url_or_table(cls, tables: Any) -> Any:
        if not isinstance(tables, dict):
            return tables
        named = {}
        for name, table in tables.items():
            if not TABLE_NAME.fullmatch(name) or name in SdmxSettings.model_fields:
                raise ValueError('must name each provider, as in ABS = "https://host/rest"')
            if name.upper() in named:
                raise ValueError(f"{name.upper()} is there twice: remove one")
            named[name.upper()] = {"url": table} if isinstance(table, str) else table
        return named

    @field_validator("sql", mode="before")
    @classmethod
    def _named_tables(cls, tables: Any) -> Any:
        for name, table in tables.items() if isinstance(tables, dict) else ():
            if not TABLE_NAME.fullmatch(name) or not isinstance(table, dict | SqlSettings):
                raise ValueError(
                    "must have a table for each query, named in letters, digits, - and _, "
                    "as in [sql.sales]"
                )
        return tables
