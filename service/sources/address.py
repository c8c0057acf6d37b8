"""Addresses of series: `fred:ID`, `file:PATH#Column` and `https://host/path#Column`."""

import hashlib
import re
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import unquote, urlsplit

from service.errors import InputError
from service.secrets import register_url, safe_url, stable_url

_SERIES_ID = re.compile(r"[A-Za-z0-9_.\-]{1,100}")


@dataclass(frozen=True)
class Address:
    """A parsed address. As text it shows no secret."""

    kind: Literal["fred", "file", "url"]
    location: str = field(repr=False)
    column: str | None = None

    def __str__(self) -> str:
        place = safe_url(self.location) if self.kind == "url" else f"{self.kind}:{self.location}"
        return f"{place}#{self.column}" if self.column else place

    @property
    def key(self) -> str:
        """Identifies the series for good: it holds no secret, and outlasts a change of token."""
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
        case "file" if location.strip() and "\0" not in location:
            path = unquote(location[2:]) if location.startswith("///") else location.strip()
            return Address("file", path, column.strip() or None)
        case "http" | "https" if _has_host(url := f"{scheme.lower()}:{location}"):
            register_url(url)
            return Address("url", url, unquote(column).strip() or None)
    raise InputError(
        f"{safe_url(text)!r} is not a source. Write fred:CPIAUCSL, file:cpi.csv, "
        "file:book.xlsx#Column or https://host/cpi.csv#Column."
    )


def _has_host(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
