"""`regimon check`: would `regimon run` work?"""

from typing import TYPE_CHECKING

from service.cli import options
from service.errors import InputError, RegimonError

if TYPE_CHECKING:
    from service.settings import Monitor, Settings
    from service.sources import Sources

_PARALLEL_FETCHES = 8


def check(config: options.Config = None) -> None:
    """Check the settings, the database and every source. Nothing is written."""
    from concurrent.futures import ThreadPoolExecutor

    from service.cli.output import note, say
    from service.daemon import vet_destinations
    from service.reporting.wording import counted
    from service.settings import load_settings, open_sources, with_members
    from storage import StorageError

    settings = with_members(vet_destinations(load_settings(config, lenient=True)))
    settings.require_monitors()
    _check_cluster(settings)
    codes = []

    def complain(message: str, exit_code: int) -> None:
        note(f"Error: {message}")
        codes.append(exit_code)

    for name, problem in settings.broken.items():
        if name not in settings.unlisted:
            complain(problem, InputError.exit_code)
    for failure in settings.unlisted.values():
        complain(str(failure), failure.exit_code)
    if not codes:
        say(f"Settings: ok. {settings.path} has {counted(len(settings.monitors), 'monitor')}.")
    try:
        say(f"Database: ok. {_check_database(settings)}")
    except StorageError as error:
        complain(str(error), error.exit_code)

    sources = open_sources(settings)
    pool = ThreadPoolExecutor(_PARALLEL_FETCHES)
    try:
        checks = [pool.submit(_check_monitor, monitor, sources) for monitor in settings.monitors]
        for monitor, outcome in zip(settings.monitors, checks, strict=True):
            try:
                say(f"{monitor.name}: ok. {outcome.result()}")
            except RegimonError as error:
                complain(f"{monitor.name}: {error}", error.exit_code)
    finally:
        sources.close()
        pool.shutdown(cancel_futures=True)
    if codes:
        raise SystemExit(max(codes))


def _check_cluster(settings: "Settings") -> None:
    from importlib.util import find_spec

    if settings.cluster and not find_spec("distributed"):
        raise InputError(
            f"{settings.path}: cluster needs Dask: install regimon with the extra, "
            "as regimon[cluster]"
        )


def _check_database(settings: "Settings") -> str:
    from storage import describe, opened
    from storage.rights import require_rights
    from storage.schema import REVISIONS, stored_revision

    with opened(settings.database) as engine:
        revision = stored_revision(engine)
        require_rights(engine, revision)
    if revision == REVISIONS[-1]:
        return f"{describe(engine)} is ready."
    return f"{describe(engine)} will be {'upgraded' if revision else 'set up'} by `regimon run`."


def _check_monitor(monitor: "Monitor", sources: "Sources") -> str:
    import numpy as np

    from sampler.alerts.health import trending
    from service.cli.subject import fetch_releases
    from service.reporting.wording import counted
    from service.studies.subject import usable_inputs

    inputs = usable_inputs(monitor, fetch_releases(monitor, sources))
    values = inputs.series.values[inputs.spec.lags :]
    known = int(np.isfinite(values).sum())
    gaps = f", {len(values) - known:,} missing" if known < len(values) else ""
    trend = inputs.concerns[0].message if inputs.concerns else trending(values)
    warning = f" Warning: {trend}" if trend else ""
    chosen = "" if inputs.target == monitor.target else f"{monitor.target} chose {inputs.target}. "
    return (
        f"{chosen}{inputs.target} is {inputs.frequency}, from {inputs.label(inputs.spec.lags)} to "
        f"{inputs.label(len(inputs.series) - 1)} ({counted(len(values), 'period')}{gaps}).{warning}"
    )
