"""The series that `analyze` and `compare` work on: from a file, or a configured monitor."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from sampler.settings.keys import ModelKeys
from service.cli.assignments import merged, parse_assignments
from service.errors import InputError
from service.settings import Monitor, Settings, find_monitor, load_settings, open_sources, validate
from service.sources import ReadOptions, Release, Sources
from service.studies.subject import Columns, Subject, from_columns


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
        return from_columns(Columns.of_file(Path(file).expanduser()), column, keys)
    if column:
        raise InputError("--column goes with a FILE. A monitor names its column in its source.")
    return _from_monitor(load_settings(config, lenient=True), str(monitor), keys)


def _from_monitor(settings: Settings, name: str, keys: dict[str, Any]) -> Subject:
    configured = find_monitor(settings, name).model_dump(exclude_unset=True)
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


def check_report_path(report: Path | None, file: str | None) -> None:
    """Refuse a report that cannot be written before the long work, and not after it."""
    if report is None:
        return
    if report.is_dir() or not report.absolute().parent.is_dir():
        raise InputError(f"--report {report}: name a file in a folder that exists.")
    if file and report.exists() and report.resolve() == Path(file).resolve():
        raise InputError(f"--report {report} would overwrite the data. Name another file.")
