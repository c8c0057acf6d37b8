"""Where notifications go.

An Apprise URL is a secret. The outbox knows a destination by a digest of it, and people know it by
its place in the settings.
"""

import hashlib
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec

from service.errors import InputError
from service.settings import Monitor, Settings
from service.settings.loading import sample_of


@dataclass(frozen=True)
class Destination:
    name: str
    digest: str
    url: str = field(repr=False)


def destinations(settings: Settings, monitor: Monitor) -> list[str]:
    """The digests of the URLs that hear of a monitor's events."""
    return [digest(url) for url in dict.fromkeys((*settings.notify, *monitor.notify))]


def all_destinations(settings: Settings) -> list[Destination]:
    """Each URL once, named by the first place that has it."""
    found: dict[str, Destination] = {}
    for owner, urls in url_lists(settings).items():
        for place, url in enumerate(urls, 1):
            found.setdefault(url, Destination(place_name(owner, place), digest(url), url))
    return list(found.values())


def url_lists(settings: Settings) -> dict[str, list[str]]:
    """By the name of the monitor that owns each. That of the shared list is empty."""
    lists = {"": settings.notify} | {monitor.name: monitor.notify for monitor in settings.monitors}
    return {owner: list(dict.fromkeys(urls)) for owner, urls in lists.items() if urls}


def place_name(owner: str, place: int) -> str:
    return f"{owner}.notify[{place}]" if owner else f"notify[{place}]"


@cache
def digest(url: str) -> str:
    """Slow to compute, so that it is of little use for guessing a password in the URL."""
    return hashlib.pbkdf2_hmac("sha256", url.encode(), b"regimon destination", 10_000, 8).hex()


def vet_destinations(settings: Settings) -> Settings:
    """Refuse a shared URL that Apprise cannot use, and count a monitor with one as broken."""
    own = {monitor.name: monitor.notify for monitor in settings.monitors}
    own |= {fleet.key: sample_of(fleet, settings).notify for fleet in settings.fleets}
    if not (settings.notify or any(own.values())):
        return settings
    if not find_spec("apprise"):
        raise InputError(
            f"{settings.path}: notify needs Apprise: install regimon with the extra, "
            "as regimon[notify]"
        )
    if problem := _problem(settings.notify):
        raise InputError(f"{settings.path}: {problem}")
    problems = {urls: _problem(urls) for urls in set(own.values())}
    broken = {
        name: f"{settings.path}: monitor {name!r}: {problems[urls]}"
        for name, urls in own.items()
        if problems[urls]
    }
    if broken and len(broken) == len(own):
        raise InputError(next(iter(broken.values())))
    return settings.having(
        (monitor for monitor in settings.monitors if monitor.name not in broken),
        settings.broken | broken,
        (fleet for fleet in settings.fleets if fleet.key not in broken),
    )


def _problem(urls: tuple[str, ...]) -> str | None:
    from apprise import Apprise

    for place, url in enumerate(urls, 1):
        if Apprise.instantiate(url) is None:
            return (
                f"URL {place} of notify is not one that Apprise can use. Its manual gives each "
                "service's form; a plain webhook is json://host/path, or jsons:// for HTTPS."
            )
    return None
