"""The series that `analyze` and `compare` work on: from a file, or a configured monitor."""

import logging
import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sampler.errors import TooShortError
from sampler.settings.keys import ModelKeys
from service.cli.assignments import merged, parse_assignments
from service.errors import InputError
from service.expressions import calls, input_names
from service.inputs.assembly import ModelInputs, build_inputs
from service.settings import Monitor, Settings, load_settings, open_sources, validate
from service.sources import ReadOptions, Release, Sources, read_file, series_names
from service.spelling import did_you_mean
from service.timing.periods import is_irregular

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Subject:
    """`settings` are those of the file that holds the monitor, or the defaults."""

    title: str
    monitor: Monitor
    releases: dict[str, Release]
    settings: Settings

    def inputs(self) -> ModelInputs:
        return usable_inputs(self.monitor, self.releases)


def usable_inputs(monitor: Monitor, releases: dict[str, Release]) -> ModelInputs:
    """Refuse a series that the daemon would wait for, before anything is compiled."""
    _point_to_carry(monitor, releases)
    try:
        inputs = build_inputs(monitor, releases)
        from sampler.preparation.data import Data

        Data(inputs.spec, inputs.series)
    except TooShortError as error:
        raise InputError(str(error)) from None
    return inputs


def _point_to_carry(monitor: Monitor, releases: dict[str, Release]) -> None:
    if any(calls(text, "carry") for text in (monitor.target, *monitor.regressors)):
        return
    for name, release in releases.items():
        if release.frequency and is_irregular(release.dates, release.frequency):
            _log.warning(
                "%s has irregular dates, so the days between them are missing. If each value holds "
                "until the next, as a policy rate does, model carry(%s).",
                *(name, name),
                extra={"action": "read"},
            )


def load_subject(
    file: str | None,
    monitor: str | None,
    config: Path | None,
    *,
    column: str | None = None,
    read: Sequence[str] | None = None,
    preset: str | None = None,
    model_keys: Sequence[str] | None = None,
    **keys: Any,
) -> Subject:
    """Read the data. `keys` are a monitor's, such as target and start; None means not given."""
    if (file is None) == (monitor is None):
        raise InputError("Name either a FILE or a --monitor, as in: regimon analyze cpi.csv")
    keys = {key: value for key, value in keys.items() if value is not None}
    model = parse_assignments("--set", model_keys or ())
    model = merged({"preset": preset} if preset else {}, model)
    validate(ModelKeys, model, "--preset or --set" if preset else "--set")
    keys |= {"model": model, "read": parse_assignments("--read", read or ())}
    validate(ReadOptions, keys["read"], "--read")
    if file is not None:
        return _from_file(Path(file).expanduser(), column, keys)
    if column:
        raise InputError("--column goes with a FILE. A monitor names its column in its source.")
    return _from_monitor(load_settings(config, lenient=True), str(monitor), keys)


def _from_monitor(settings: Settings, name: str, keys: dict[str, Any]) -> Subject:
    configured = settings.monitor(name).model_dump(exclude_unset=True)
    monitor = validate(Monitor, merged(configured, keys), f"monitor {name!r}")
    with closing(open_sources(settings, [monitor])) as sources:
        releases = fetch_releases(monitor, sources)
    return Subject(monitor.title or name, monitor, releases, settings)


def fetch_releases(monitor: Monitor, sources: Sources) -> dict[str, Release]:
    """Every input, as its source has it now."""
    return {
        name: release
        for name, address in monitor.inputs.items()
        if (release := sources.fetch(address, monitor.read))
    }


def _from_file(path: Path, column: str | None, keys: dict[str, Any]) -> Subject:
    def monitor_of(inputs: Sequence[str], keys: dict[str, Any]) -> Monitor:
        addresses = dict.fromkeys(inputs, f"file:{path.absolute()}")
        return validate(Monitor, keys | {"name": "file", "inputs": addresses}, path.name)

    plain = {key: value for key, value in keys.items() if key not in ("target", "regressors")}
    options = monitor_of(["x"], plain | {"conditions": {}}).read
    target, regressors = keys.get("target"), keys.get("regressors", [])
    columns = {"x": column}
    if regressors or (target and not _uses_only_x(target)):
        headers = series_names(path, options)
        # A header as it stands is a whole expression, even with spaces or dashes in it.
        target = _identifier(target) if target and target in headers else target
        regressors = [_identifier(text) if text in headers else text for text in regressors]
        target, columns = _find_columns(path, headers, column, target, regressors)
    monitor = monitor_of(list(columns), plain | {"target": target or "x", "regressors": regressors})
    releases = {name: read_file(path, header, options) for name, header in columns.items()}
    return Subject(f"{path.name}: {column}" if column else path.name, monitor, releases, Settings())


def _uses_only_x(expression: str) -> bool:
    try:
        return input_names(expression) == ["x"]
    except InputError:
        return False


def _identifier(header: str) -> str:
    """How an expression spells a header: "Real GDP (%)" is Real_GDP."""
    name = re.sub(r"\W+", "_", header).strip("_")
    return name if name[:1].isalpha() else f"_{name}"


def _find_columns(
    path: Path, headers: list[str], column: str | None, target: str | None, regressors: list[str]
) -> tuple[str, dict[str, str | None]]:
    """The target, and the header that each name in the expressions stands for."""
    explaining = [name for text in regressors for name in input_names(text)]
    columns: dict[str, str | None] = {}
    if column and column != "x" and "x" in headers and "x" in explaining:
        if target and "x" in input_names(target):
            raise InputError(
                f"{path.name} has a column x, but x also stands for --column {column}. "
                f"Leave out --column, and write {_identifier(column)} in the expressions."
            )
        target, column = target or _identifier(column), None
    target = target or "x"
    names = dict.fromkeys([*input_names(target), *explaining])
    for name in names:
        if name != "x" or ("x" in headers and not column):
            columns[name] = _header_for(name, headers, path)
    if "x" in names and "x" not in columns:
        unnamed = [header for header in headers if header not in columns.values()]
        columns["x"] = column or (unnamed[0] if len(unnamed) == 1 else None)
    return target, columns


def _header_for(name: str, headers: list[str], path: Path) -> str:
    if name in headers:
        return name
    matches = [header for header in headers if _identifier(header).casefold() == name.casefold()]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"In {path.name}, {name} could be any of {', '.join(map(repr, matches))}. "
            "Rename one of these columns."
        )
    spellings = [_identifier(header) for header in headers]
    raise InputError(
        f"{path.name} has no column {name!r}.{did_you_mean(name, spellings)} Expressions may use "
        f"x and {', '.join(spellings[:30])}{', ...' if len(spellings) > 30 else ''}."
    )


def check_report_path(report: Path | None, file: str | None) -> None:
    """Refuse a report that cannot be written before the long work, and not after it."""
    if report is None:
        return
    if report.is_dir() or not report.absolute().parent.is_dir():
        raise InputError(f"--report {report}: name a file in a folder that exists.")
    if file and report.exists() and report.resolve() == Path(file).resolve():
        raise InputError(f"--report {report} would overwrite the data. Name another file.")
