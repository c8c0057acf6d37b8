"""The `[http]` table: the headers that go with a request, by the address that it goes to."""

import os
import re
from collections.abc import Callable
from urllib.parse import unquote, urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator

from service.errors import InputError
from service.secrets import is_named_like_secret, register_secret

_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")
_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~\-]+")
_VALUE = re.compile(r"[ -~]*")
_OURS = ("host", "content-length", "transfer-encoding", "connection")
_PORTS = {"http": 80, "https": 443}


class HttpSettings(BaseModel):
    """`headers` maps the beginning of an address to the headers that are sent there."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    user_agent: str = "regimon"
    headers: dict[str, dict[str, str]] = Field(default={}, repr=False)

    @field_validator("user_agent")
    @classmethod
    def _sendable(cls, text: str) -> str:
        return header_text(text)

    @field_validator("headers", mode="before")
    @classmethod
    def _by_address(cls, tables: object) -> object:
        for prefix, table in tables.items() if isinstance(tables, dict) else ():
            if not isinstance(table, dict) or not origin(prefix) or re.search("[@?#]", prefix):
                raise ValueError(
                    "must have a table for each address, without credentials or a query, as in "
                    '[http.headers."https://host/path"]'
                )
            for name, value in table.items():
                if not _NAME.fullmatch(name) or name.lower() in _OURS:
                    raise ValueError(f"{prefix} has a header whose name cannot be used")
                if not isinstance(value, str) or not _VALUE.fullmatch(value):
                    raise ValueError(f"{name} for {prefix} must be one line of ASCII, in quotes")
                if is_named_like_secret(name) and not _VARIABLE.search(value):
                    register_secret(value)
                    register_secret(value.rpartition(" ")[2])
        return tables

    def headers_for(self, url: str) -> dict[str, str]:
        """Where several tables apply, that of the longer address wins."""
        found = {}
        for prefix in sorted(self.headers, key=len):
            for name, text in self.headers[prefix].items() if _is_under(url, prefix) else ():
                where = f"the header {name} under [http.headers]"
                found[name] = expand(text, where).strip()
                if not _VALUE.fullmatch(found[name]):
                    raise InputError(f"{where} must be one line of ASCII. Check its variable.")
        return found


def header_text(text: str) -> str:
    if not text.strip() or not _VALUE.fullmatch(text):
        raise ValueError('must be one line of ASCII text, such as "you@example.org"')
    return text.strip()


def expand(text: str, where: str, spell: Callable[[str], str] = str) -> str:
    """`text` with the value of each `${VARIABLE}`, which from now on counts as a secret.

    This happens when a source is read, so commands that read none need no secrets.
    """

    def value(found: re.Match[str]) -> str:
        if not (secret := os.environ.get(found[1], "").strip()):
            raise InputError(f"{where} needs the environment variable {found[1]}. Set it.")
        if found[0] == text:
            register_secret(secret.rpartition(" ")[2])  # The token in "Bearer token".
        register_secret(secret)
        return secret if found[0] == text else spell(secret)

    return _VARIABLE.sub(value, text)


def origin(url: str) -> tuple[str, str, int] | None:
    """The scheme, host and port of a web address, or None if it is not one."""
    try:
        parts = urlsplit(url)
        if parts.scheme in _PORTS and parts.hostname and parts.port != 0:
            return parts.scheme, parts.hostname, parts.port or _PORTS[parts.scheme]
    except ValueError:
        pass
    return None


def is_same_site(url: str, target: str) -> bool:
    """Whether what was meant for `url` may go to `target`: its own server, perhaps over TLS."""
    here, there = origin(url), origin(target)
    if here is None or there is None:
        return False
    return here == there or (here, there) == (("http", here[1], 80), ("https", here[1], 443))


def _is_under(url: str, prefix: str) -> bool:
    path, start = (unquote(urlsplit(text).path).rstrip("/") + "/" for text in (url, prefix))
    return is_same_site(prefix, url) and path.startswith(start)
