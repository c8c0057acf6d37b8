"""Addresses of series, such as `fred:ID`, `file:PATH#Column` or `sdmx:PROVIDER/FLOW/KEY`."""

import hashlib
import re
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import unquote

from service.errors import InputError
from service.secrets import register_url, safe_url, stable_url
from service.sources.headers import origin

_SERIES_ID = re.compile(r"[A-Za-z0-9_.\-]{1,100}")
_BLS_ID = re.compile(r"[A-Za-z0-9_#\-]{1,100}")
TABLE_NAME = re.compile(r"[A-Za-z0-9_\-]{1,100}")
_SDMX = re.compile(
    rf"({TABLE_NAME.pattern})/(\w[\w.,@$\-]{{0,199}})/([\w.+*@$\-]{{1,1000}})/?", re.ASCII
)


@dataclass(frozen=True)
class Address:
    """A parsed address. As text it shows no secret."""

    kind: Literal["fred", "sdmx", "bls", "sql", "file", "url"]
    location: str = field(repr=False)
    column: str | None = None

    def __str__(self) -> str:
        place = safe_url(self.location) if self.kind == "url" else f"{self.kind}:{self.location}"
        return f"{place}#{self.column}" if self.column else place

    @property
    def is_table(self) -> bool:
        """Whether a monitor's `read` options have a say in what it gives."""
        return self.kind in ("sql", "file", "url")

    @property
    def key(self) -> str:
        """The address less all that may be secret. Input keys are stored, so it must not change."""
        if self.kind != "url":
            return str(self)
        url = stable_url(self.location)
        place, _, query = url.partition("?")
        if query:
            place += "?" + hashlib.sha256(query.encode()).hexdigest()[:16]
        return f"{place}#{self.column}" if self.column else place


def parse_address(text: str) -> Address:
    """Check an address as the settings spell it, without touching the source."""
    scheme, _, rest = text.strip().partition(":")
    location, _, column = rest.partition("#")
    match scheme.lower():
        case "fred":
            if not _SERIES_ID.fullmatch(rest.strip()):
                raise InputError(
                    f"{rest!r} is not a FRED series id. Ids hold letters and digits, "
                    "as in fred:CPIAUCSL."
                )
            return Address("fred", rest.strip().upper())
        case "sdmx":
            if not (found := _SDMX.fullmatch(rest.strip())):
                raise InputError(
                    f"{safe_url(text)!r} is not an SDMX series. Write its provider, dataflow and "
                    "key, as in sdmx:ECB/EXR/M.USD.EUR.SP00.A."
                )
            return Address("sdmx", f"{found[1].upper()}/{found[2]}/{found[3]}")
        case "bls":
            if not _BLS_ID.fullmatch(rest.strip()):
                raise InputError(
                    f"{safe_url(rest)!r} is not a BLS series id. Ids hold letters and digits, "
                    "as in bls:CUSR0000SA0."
                )
            return Address("bls", rest.strip().upper())
        case "sql":
            if not TABLE_NAME.fullmatch(location.strip()):
                raise InputError(
                    "a query is named as in sql:sales#total. Its `url` and `query` go in the "
                    "table [sql.sales]."
                )
            return Address("sql", location.strip(), column.strip() or None)
        case "file" if location.strip() and "\0" not in location:
            path = unquote(location[2:]) if location.startswith("///") else location.strip()
            return Address("file", path, column.strip() or None)
        case "http" | "https" if origin(url := f"{scheme.lower()}:{location}"):
            register_url(url)
            return Address("url", url, unquote(column).strip() or None)
    raise InputError(
        f"{safe_url(text)!r} is not a source. Write fred:CPIAUCSL, file:cpi.csv, "
        "file:book.xlsx#Column, https://host/cpi.csv#Column, sdmx:ECB/EXR/M.USD.EUR.SP00.A, "
        "bls:CUSR0000SA0 or sql:NAME#column."
    )
