"""Where notifications go.

An Apprise URL is a secret, so the outbox and the logs name a destination by its place in the
settings. That also lets a mistyped URL be mended without losing what waits for it.
"""

from importlib.util import find_spec

from service.errors import InputError
from service.settings import Monitor, Settings


def destinations(settings: Settings, monitor: Monitor) -> dict[str, str]:
    """The URLs that hear of a monitor's events, by name."""
    own = _named(monitor.notify, f"{monitor.name}.notify")
    own = {name: url for name, url in own.items() if url not in settings.notify}
    return _named(settings.notify, "notify") | own


def all_destinations(settings: Settings) -> dict[str, str]:
    named = _named(settings.notify, "notify")
    for monitor in settings.monitors:
        named |= destinations(settings, monitor)
    return named


def vet_destinations(settings: Settings) -> Settings:
    """Refuse a shared URL that Apprise cannot use, and count a monitor with one as broken."""
    if not all_destinations(settings):
        return settings
    if not find_spec("apprise"):
        raise InputError(
            f"{settings.path}: notify needs Apprise: install regimon with the extra, "
            "as regimon[notify]"
        )
    if problem := _problem(settings.notify):
        raise InputError(f"{settings.path}: {problem}")
    broken = {
        monitor.name: f"{settings.path}: monitor {monitor.name!r}: {problem}"
        for monitor in settings.monitors
        if (problem := _problem(monitor.notify))
    }
    sound = tuple(monitor for monitor in settings.monitors if monitor.name not in broken)
    if broken and not sound:
        raise InputError(next(iter(broken.values())))
    vetted = settings.model_copy(update={"monitors": sound})
    return vetted.found_at(settings.path, settings.broken | broken)


def _named(urls: tuple[str, ...], key: str) -> dict[str, str]:
    return {f"{key}[{place}]": url for place, url in enumerate(dict.fromkeys(urls), 1)}


def _problem(urls: tuple[str, ...]) -> str | None:
    from apprise import Apprise

    for place, url in enumerate(urls, 1):
        if Apprise.instantiate(url) is None:
            return (
                f"URL {place} of notify is not one that Apprise can use. Its manual gives each "
                "service's form; a plain webhook is json://host/path, or jsons:// for HTTPS."
            )
    return None
