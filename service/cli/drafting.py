"""Drafts a monitor for a source, and tries it on the source's data."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote, urlsplit

from sampler.alerts.health import trending
from service.errors import InputError
from service.secrets import scrub
from service.settings import Monitor, validate
from service.sources import Release, Sources, parse_address
from service.sources.tables.advice import toml_value
from service.studies.subject import usable_inputs
from service.timing.periods import is_irregular

_SCHEME = re.compile(r"[A-Za-z]{2,8}:")
_MOST_TRIED = 10


@dataclass(frozen=True)
class Draft:
    keys: dict[str, str]
    read: dict[str, Any] = field(default_factory=dict)
    summary: str = ""

    def as_toml(self) -> str:
        lines = [f"{key} = {toml_value(value)}" for key, value in self.keys.items()]
        if self.read:
            pairs = (f"{key} = {toml_value(value)}" for key, value in self.read.items())
            lines.append(f"read = {{ {', '.join(pairs)} }}")
        return "\n".join(["[[monitor]]", *lines, ""])


def address_of(source: str, column: str | None, folder: Path) -> str:
    """The source as settings in `folder` spell it. A path starts at the working folder."""
    if not _SCHEME.match(source) or Path(source).is_file():
        source = f"file:{source}"
    address = parse_address(source)
    if column and (address.column or not address.is_table):
        raise InputError("--column goes with a file, URL or query that has no #NAME after it.")
    column = column or address.column
    if address.kind == "file":
        path = Path(address.location).expanduser().absolute()
        path = path.relative_to(folder) if path.is_relative_to(folder) else path
        if "#" in str(path) or (address.column and Path(source.removeprefix("file:")).is_file()):
            raise InputError(f"{source}: a monitor cannot name a path that has a #. Rename it.")
        source = f"file:{path.as_posix()}"
    elif address.kind == "url":
        column = column and quote(column, safe=" ,!()")
    return f"{source.strip().partition('#')[0]}#{column}" if column else source.strip()


def series_name(address: str) -> str:
    parsed = parse_address(address)
    return parsed.column or str(parsed)


def draft_monitor(
    sources: Sources,
    address: str,
    listed: list[str],
    target: str | None,
    read: dict[str, Any],
    taken: Collection[str],
) -> Draft:
    """For the series at `address`; if that names none, for the first listed that can be used."""
    try:
        return _tried(sources, address, target, read, taken)
    except InputError as error:
        # A doubt about the whole layout is not settled by picking a column.
        is_about_layout = "--read" in str(error) and "--column" not in str(error)
        if len(listed) < 2 or parse_address(address).column or is_about_layout:
            raise
    problems = []
    for each in listed[:_MOST_TRIED]:
        try:
            return _tried(sources, each, target, read, taken)
        except InputError as error:
            problems.append(error)
    raise problems[0]


def _tried(
    sources: Sources, address: str, target: str | None, read: dict[str, Any], taken: Collection[str]
) -> Draft:
    keys = {
        "name": _name(address, taken),
        "source": address,
        "target": target or "auto(x)",
        "schedule": "1m" if parse_address(address).kind == "file" else "1h",
    }
    monitor = validate(Monitor, keys | {"read": read}, "The new monitor")
    release = sources.fetch(address, monitor.read)
    assert release, "only a known token gives no release"
    if not target and release.frequency and is_irregular(release.dates, release.frequency):
        keys["target"] = "carry(x)"
        monitor = monitor.model_copy(update={"target": keys["target"]})
    inputs = usable_inputs(monitor, {"x": release})
    first, last = inputs.label(inputs.spec.lags), inputs.label(len(inputs.series) - 1)
    summary = (
        f"It models {inputs.target} of {series_name(address)}, which is {inputs.frequency}, from "
        f"{first} to {last}."
    )
    if trend := trending(inputs.series.values):
        summary += f" {trend}"
    return Draft({"name": keys["name"], **_title(release), **keys}, read, summary)


def _name(address: str, taken: Collection[str]) -> str:
    parsed = parse_address(address)
    place = urlsplit(parsed.location).path if parsed.kind == "url" else parsed.location
    # A URL's path may hold a token, and a monitor's name is shown everywhere.
    place = PurePosixPath(scrub(place)).stem if parsed.is_table else place
    name = "-".join(re.findall(r"[^\W_]+", (parsed.column or place).lower()))[:60] or "series"
    numbered = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(each for each in numbered if each not in taken)


def _title(release: Release) -> dict[str, str]:
    return {"title": scrub(" ".join(release.title.split()))[:200]} if release.title else {}
