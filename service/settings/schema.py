"""The top-level keys of the settings file. No message repeats a value that may hold a secret."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    field_validator,
)

from service.errors import InputError, RegimonError
from service.secrets import register_secret, register_url
from service.settings.database import located
from service.settings.fields import Destinations, Table, Zone, one_or_several
from service.settings.fleet import Fleet
from service.settings.monitor import EACH, Monitor
from service.sources.providers import Providers
from service.spelling import did_you_mean

_LISTEN = re.compile(r"(?:\[(?P<ipv6>[\w:.%]+)\]|(?P<host>[\w.\-]*)):(?P<port>[0-9]{1,5})")


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Settings(Table, Providers):
    """The whole file, with the environment laid over it."""

    database: str = Field(default="sqlite:///regimon.db", repr=False)
    listen: str = "127.0.0.1:9642"
    token: Annotated[str, Field(pattern=r"^[!-~]+$")] | None = Field(default=None, repr=False)
    allowed_hosts: Annotated[tuple[str, ...], BeforeValidator(one_or_several)] = ()
    cluster: str | None = None
    threads: Annotated[int, Field(ge=1, le=1024, strict=True)] = Field(default_factory=usable_cores)
    notify: Destinations = ()
    log_format: Literal["text", "json"] = "text"
    timezone: Zone = "UTC"
    monitors: tuple[Monitor, ...] = Field(default=(), alias="monitor")

    _path: Path = PrivateAttr(Path("regimon.toml"))
    _broken: dict[str, str] = PrivateAttr({})
    _fleets: tuple[Fleet, ...] = PrivateAttr(())
    _unlisted: dict[str, RegimonError] = PrivateAttr({})

    @property
    def path(self) -> Path:
        return self._path

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return self._path.parent

    @property
    def broken(self) -> dict[str, str]:
        """What is wrong with each monitor that a lenient load left out, by name."""
        return self._broken

    @property
    def fleets(self) -> tuple[Fleet, ...]:
        """The tables with `each = "*"` whose sources have not listed their members yet."""
        return self._fleets

    @property
    def unlisted(self) -> dict[str, RegimonError]:
        """Why the sources of some of those could not."""
        return self._unlisted

    @property
    def host(self) -> str:
        """With none given, as in ":9642", every interface."""
        return self.listen.rpartition(":")[0].strip("[]") or "0.0.0.0"

    @property
    def port(self) -> int:
        return int(self.listen.rpartition(":")[2])

    def monitor(self, name: str) -> Monitor:
        names = [monitor.name for monitor in self.monitors]
        if name in names:
            return self.monitors[names.index(name)]
        if name in self.broken:
            raise InputError(self.broken[name])
        hint = did_you_mean(name, names) or f" Its monitors are: {', '.join(names[:20]) or 'none'}."
        doubts = {*map(str, self.unlisted.values())} | {
            problem for key, problem in self.broken.items() if EACH in key
        }
        lines = [f"{self.path} has no monitor named {name!r}.{hint}", *sorted(doubts)]
        raise InputError("\n".join(lines))

    def require_monitors(self) -> None:
        if not (self.monitors or self.fleets or self.broken):
            raise InputError(
                f"{self.path} has no monitors. Add a [[monitor]] with a name and a source."
            )

    def found_at(self, path: Path, broken: dict[str, str]) -> Self:
        """These settings as a file at `path` means them."""
        found = self.model_copy(update={"database": located(self.database, path)})
        found._path, found._broken = path, broken
        return found

    def having(
        self,
        monitors: Iterable[Monitor],
        broken: dict[str, str],
        fleets: Iterable[Fleet],
        unlisted: dict[str, RegimonError] | None = None,
    ) -> Self:
        changed = self.model_copy(update={"monitors": tuple(monitors)})
        changed._broken, changed._fleets, changed._unlisted = broken, tuple(fleets), unlisted or {}
        return changed

    @field_validator("database")
    @classmethod
    def _database_url(cls, url: str) -> str:
        register_url(url)
        if not re.match(r"(sqlite|postgres|postgresql)(\+\w+)?://", url):
            raise ValueError(
                'must be a URL such as "sqlite:///regimon.db" or "postgresql://user@host/regimon"'
            )
        return url

    @field_validator("listen")
    @classmethod
    def _host_and_port(cls, listen: str) -> str:
        found = _LISTEN.fullmatch(listen)
        if not found or int(found["port"]) > 65_535:
            raise ValueError('must be a host and a port up to 65535, such as "127.0.0.1:9642"')
        return listen

    @field_validator("allowed_hosts")
    @classmethod
    def _host_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"[\w.\-]+", name, re.ASCII) for name in names):
            raise ValueError('must be host names with no scheme or port, such as "regimon.example"')
        return names

    @field_validator("token")
    @classmethod
    def _registered(cls, token: str | None) -> str | None:
        register_secret(token)
        return token

    @field_validator("cluster")
    @classmethod
    def _scheduler_address(cls, address: str | None) -> str | None:
        if address is not None and not re.match(r"(tcp|tls)://\S+", address):
            raise ValueError('must be a Dask scheduler\'s address, such as "tcp://127.0.0.1:8786"')
        return address
