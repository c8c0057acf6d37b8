"""Every key of the settings file. No message here repeats a value that may hold a secret."""

import os
import re
from collections.abc import Callable
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    field_validator,
    model_validator,
)

from sampler.settings.keys import ModelKeys, Sensitivity
from service.errors import InputError
from service.expressions import NAME, input_names, parse
from service.secrets import register_secret, register_url
from service.sources import FredSettings, ReadOptions, parse_address
from service.spelling import did_you_mean
from service.timing import schedules
from service.timing.periods import Frequency, parse_label

MAX_REGRESSORS = 30
MAX_NOISE = 1e6

_MONITOR_NAME = re.compile(r"\w[\w.\-]{0,99}")
_LISTEN = re.compile(r"(?:\[(?P<ipv6>[\w:.%]+)\]|(?P<host>[\w.\-]*)):(?P<port>[0-9]{1,5})")


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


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


def _one_or_several(value: Any) -> Any:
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
    BeforeValidator(_one_or_several),
    Field(repr=False),
]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)


class Monitor(_Table):
    """One `[[monitor]]`. A `source` also appears in `inputs`, under the name x."""

    name: str
    title: Annotated[str, Field(max_length=500)] | None = None
    source: Address | None = Field(default=None, repr=False)
    inputs: dict[str, Address] = Field(default={}, repr=False)
    read: ReadOptions = ReadOptions()
    target: Expression = "x"
    regressors: Annotated[
        tuple[Expression, ...], BeforeValidator(_one_or_several), Field(max_length=MAX_REGRESSORS)
    ] = ()
    frequency: Frequency | None = None
    start: Period | None = None
    end: Period | None = None
    schedule: Schedule = "1h"
    timezone: Zone = "UTC"
    model: ModelKeys = ModelKeys()
    sensitivity: Sensitivity = "medium"
    signal: Expression | None = None
    signal_noise: Annotated[float, Field(ge=0, le=MAX_NOISE, strict=True)] = 1.0
    notify: Destinations = ()

    @property
    def modelled_inputs(self) -> list[str]:
        """The inputs of the target and the regressors. Any other serves only the signal."""
        names = (name for text in (self.target, *self.regressors) for name in input_names(text))
        return list(dict.fromkeys(names))

    @field_validator("name")
    @classmethod
    def _plain_name(cls, name: str) -> str:
        if not _MONITOR_NAME.fullmatch(name):
            raise ValueError(
                "must be up to 100 letters, digits, dots, dashes and underscores, such as "
                '"us-inflation". Free text goes in title'
            )
        return name

    @model_validator(mode="before")
    @classmethod
    def _read_at_frequency(cls, values: Any) -> Any:
        """From a file that stacks several frequencies, take the monitor's."""
        read = values.get("read", {})
        if isinstance(read, dict) and values.get("frequency") in list(Frequency):
            return values | {"read": {"frequency": values["frequency"]} | read}
        return values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.source:
            if self.inputs.get("x", self.source) != self.source:
                raise ValueError("source is the input x: rename the x in inputs")
            self.inputs["x"] = self.source
        if not self.inputs:
            raise ValueError('source is missing: add source = "fred:CPIAUCSL" or "file:data.csv"')
        self._check_names()
        if self.start and self.end and parse_label(self.start)[0] > parse_label(self.end)[1]:
            raise ValueError(f"start ({self.start}) is after end ({self.end}): swap them")
        if self.target in self.regressors:
            raise ValueError(f"{self.target} cannot explain itself: remove it from regressors")
        return self

    def _check_names(self) -> None:
        for name in self.inputs:
            if not NAME.fullmatch(name):
                raise ValueError(
                    f"an expression cannot name the input {name!r}: use letters, digits and "
                    "underscores, starting with a letter"
                )
        expressions = [("target", self.target), ("signal", self.signal)]
        for key, text in expressions + [("regressors", text) for text in self.regressors]:
            for name in input_names(text) if text else ():
                if name not in self.inputs:
                    raise ValueError(
                        f"{key} uses {name!r}, which is not an input. The inputs are "
                        f"{', '.join(self.inputs)}.{did_you_mean(name, self.inputs)}"
                    )


class Settings(_Table):
    """The whole file, with the environment laid over it."""

    database: str = Field(default="sqlite:///regimon.db", repr=False)
    listen: str = "127.0.0.1:9642"
    token: Annotated[str, Field(pattern=r"^[!-~]+$")] | None = Field(default=None, repr=False)
    fred: FredSettings = FredSettings()
    cluster: str | None = None
    threads: Annotated[int, Field(ge=1, le=1024, strict=True)] = Field(default_factory=usable_cores)
    notify: Destinations = ()
    log_format: Literal["text", "json"] = "text"
    timezone: Zone = "UTC"
    monitors: tuple[Monitor, ...] = Field(default=(), alias="monitor")

    _path: Path = PrivateAttr(Path("regimon.toml"))
    _broken: dict[str, str] = PrivateAttr({})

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
        raise InputError(f"{self.path} has no monitor named {name!r}.{hint}")

    def require_monitors(self) -> None:
        if not self.monitors:
            raise InputError(
                f"{self.path} has no monitors. Add a [[monitor]] with a name and a source."
            )

    def found_at(self, path: Path, broken: dict[str, str]) -> Self:
        """These settings as a file at `path` means them."""
        scheme, _, file = self.database.partition(":///")
        database = self.database
        if scheme.startswith("sqlite") and file and not file.startswith((":memory:", "file:")):
            database = f"{scheme}:///{path.parent / Path(file).expanduser()}"
        located = self.model_copy(update={"database": database})
        located._path, located._broken = path, broken
        return located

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
