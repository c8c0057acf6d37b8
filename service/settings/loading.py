"""Finding and reading the settings file."""

import codecs
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from service.errors import InputError
from service.settings.each import mentions_each
from service.settings.fleet import Fleet
from service.settings.monitor import EACH, Monitor
from service.settings.problems import validate
from service.settings.schema import Settings

MAX_BYTES = 20_000_000
_MOST_PROBLEMS = 10


class Environment(BaseSettings):
    """The variables that override the file. An empty one counts as unset."""

    model_config = SettingsConfigDict(env_prefix="REGIMON_", env_ignore_empty=True)

    config: Path = Path("regimon.toml")
    database: str | None = None
    listen: str | None = None
    token: str | None = None
    log_format: str | None = None
    fred_api_key: str | None = Field(default=None, validation_alias="FRED_API_KEY")
    bls_api_key: str | None = Field(default=None, validation_alias="BLS_API_KEY")


def settings_path(given: Path | None) -> Path:
    """The file that --config, REGIMON_CONFIG or the working folder points to."""
    return (given or Environment().config).expanduser().absolute()


def load_settings(path: Path | None = None, *, lenient: bool = False) -> Settings:
    """Read the settings, and lay the environment over them.

    With `lenient`, monitors whose own keys are wrong go to `Settings.broken`, unless all are.
    No source is asked: `with_members` adds the monitors of `each = "*"`.
    """
    path = settings_path(path)
    values = _read_toml(path)
    tables = values.pop("monitor", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{path}: begin each monitor with [[monitor]], in double brackets")
    settings = validate(Settings, values | _overrides(values), str(path)).found_at(path, {})

    monitors, fleets, broken = [], [], {}
    for key, table in _keyed(tables, path).items():
        table.setdefault("timezone", settings.timezone)
        try:
            if "each" not in table:
                monitors.append(_single(table, settings, f"{path}: monitor {key!r}"))
            elif (fleet := _fleet(key, table, path)).listed:
                monitors += [member_of(fleet, member, settings) for member in fleet.listed]
            else:
                sample_of(fleet, settings)
                fleets.append(fleet)
        except InputError as error:
            broken[key] = str(error)
    _refuse_namesakes(monitors, broken, path)
    if broken and not (lenient and (monitors or fleets)):
        raise InputError("\n".join(list(broken.values())[:_MOST_PROBLEMS]))
    return settings.having(monitors, broken, fleets)


def member_of(fleet: Fleet, member: str, settings: Settings, name: str | None = None) -> Monitor:
    where = f"{settings.path}: monitor {fleet.key!r}, where each is {member[:100]!r}"
    return _monitor(fleet.keys_of(member, name), settings, where).made_by(fleet.key, member)


def sample_of(fleet: Fleet, settings: Settings) -> Monitor:
    """A member in all but its series, by which a table is checked before its source is asked."""
    return _monitor(fleet.keys_of("x"), settings, f"{settings.path}: monitor {fleet.key!r}")


def _keyed(tables: list[dict[str, Any]], path: Path) -> dict[str, dict[str, Any]]:
    """By name. Tables with `each` may share one, and are then numbered."""
    names = [str(table.get("name", f"#{number}")) for number, table in enumerate(tables, 1)]
    keyed, seen = {}, Counter[str]()
    for name, table in zip(names, tables, strict=True):
        seen[name] += 1
        if seen[name] > 1 and "each" not in table:
            raise InputError(_duplicate(path, name, names.count(name)))
        keyed[name if seen[name] == 1 else f"{name} ({seen[name]})"] = table
    return keyed


def _refuse_namesakes(monitors: list[Monitor], broken: dict[str, str], path: Path) -> None:
    for name, count in Counter([*broken, *(monitor.name for monitor in monitors)]).items():
        if count > 1:
            fleet = next(each.fleet for each in monitors if each.name == name and each.fleet)
            raise InputError(f"{_duplicate(path, name, count)} One comes from each in {fleet!r}.")


def _duplicate(path: Path, name: str, count: int) -> str:
    return f"{path}: the name {name!r} is a duplicate: {count} monitors have it. Give each its own."


def _fleet(key: str, table: dict[str, Any], path: Path) -> Fleet:
    try:
        return Fleet.of(key, table)
    except InputError as error:
        raise InputError(f"{path}: monitor {key!r}: {error}") from None


def _single(table: dict[str, Any], settings: Settings, where: str) -> Monitor:
    for key in ("name", "source", "inputs", "group", "labels"):
        if mentions_each(table.get(key)):
            raise InputError(
                f'{where}: {key} holds {EACH}, but each is missing: add each = ["food", "energy"], '
                'or each = "*"'
            )
    return _monitor(table, settings, where)


def _monitor(table: dict[str, Any], settings: Settings, where: str) -> Monitor:
    monitor = validate(Monitor, table, where)
    try:
        return monitor.served_by(settings)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _overrides(values: dict[str, Any]) -> dict[str, Any]:
    overrides = Environment().model_dump(exclude={"config"}, exclude_none=True)
    api_keys = {name: overrides.pop(f"{name}_api_key", None) for name in ("fred", "bls")}
    for key, value in overrides.items():
        validate(Settings, {key: value}, f"REGIMON_{key.upper()}")
    for name, api_key in api_keys.items():
        if api_key and isinstance(table := values.get(name, {}), dict):
            overrides[name] = table | {"api_key": api_key}
    return overrides


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(
            f"The settings file {path} does not exist. Write one with `regimon init`, "
            "or point to yours with --config."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read the settings file {path}: {error.strerror}.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES // 10**6} MB for settings.")
    text = _decode(content, path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_toml_hint(text, error)}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is not valid TOML: a value is too deep or too long.") from None


def _decode(content: bytes, path: Path) -> str:
    """Editors on Windows add byte-order marks, and PowerShell's `>` writes UTF-16."""
    encoding = "utf-8-sig"
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8. Save the file as UTF-8.") from None


def _toml_hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The usual causes. The line is not quoted, since it may hold a secret."""
    number = str(error).rpartition("at line ")[2].partition(",")[0]
    line = text.split("\n")[int(number) - 1 if number.isdecimal() else -1]
    if any(quote in line for quote in "\u201c\u201d\u2018\u2019"):
        return ' Replace its curly quotes with straight ones (").'
    if "\u00a0" in line:
        return " Replace its non-breaking spaces with plain ones."
    if "\\" in line:
        return " Write paths with forward slashes, or in 'single quotes'."
    return ' Each line is key = value, with text in quotes, as in schedule = "15m".'
