"""Finding the members of each table with `each = "*"`, which only its source can name."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import closing

from service.errors import InputError, RegimonError
from service.settings.each import names_for
from service.settings.fleet import MAX_MEMBERS, Fleet
from service.settings.loading import member_of, sample_of
from service.settings.monitor import EACH, Monitor
from service.settings.opening import open_sources
from service.settings.schema import Settings


def with_members(settings: Settings, *, ask: bool = True) -> Settings:
    """The settings with those monitors added.

    A fleet whose source is not asked, or does not answer, has the members that the database knows,
    and stays among `Settings.fleets`.
    """
    if not settings.fleets:
        return settings
    remembered = _remembered(settings)
    monitors = {monitor.name: monitor for monitor in settings.monitors}
    broken, unlisted, unsettled = dict(settings.broken), {}, []
    for fleet in settings.fleets:
        known = remembered.get(fleet.key, {})
        members = None
        try:
            members = _listed(fleet, settings) if ask else None
        except RegimonError as error:
            where = f"{settings.path}: monitor {fleet.key!r}"
            unlisted[fleet.key] = type(error)(f'{where}: each = "*" cannot be listed: {error}')
            if not known:
                broken[fleet.key] = str(unlisted[fleet.key])
        if members is None:
            unsettled.append(fleet)
        wanted = _without_own_tables(fleet, _as_known(members or [*known], known), monitors)
        for member, name in names_for(fleet.pattern, wanted, {*monitors, *broken}, known).items():
            try:
                monitors[name] = member_of(fleet, member, settings, name)
            except InputError as error:
                broken[name] = str(error)
    return settings.having(monitors.values(), broken, unsettled, unlisted)


def find_monitor(settings: Settings, name: str) -> Monitor:
    """No source is asked for a monitor that the file itself names."""
    if name in settings.broken or any(monitor.name == name for monitor in settings.monitors):
        return settings.monitor(name)
    return with_members(settings).monitor(name)


def _listed(fleet: Fleet, settings: Settings) -> list[str]:
    with closing(open_sources(settings, [])) as sources:
        read = sample_of(fleet, settings).read
        addresses = sources.addresses(fleet.catalogue, read, watched=True)
    members = fleet.members_among(addresses)
    if not members:
        raise InputError(
            f"none of the source's series fits the text around {EACH}. `regimon init SOURCE "
            "--list` shows them."
        )
    if len(members) > MAX_MEMBERS:
        raise InputError(
            f"the source has {len(members):,} series, and the limit is {MAX_MEMBERS:,}. List "
            "those that you want."
        )
    return members


def _as_known(members: list[str], known: Collection[str]) -> list[str]:
    """A column that has only changed its case is the same member, and is read as before."""
    gone = {member.casefold(): member for member in {*known} - {*members}}
    return [each if each in known else gone.pop(each.casefold(), each) for each in members]


def _without_own_tables(
    fleet: Fleet, members: Sequence[str], monitors: Mapping[str, Monitor]
) -> list[str]:
    """Another table with a member's name and series takes its place."""
    rivals = {member: monitors.get(fleet.name_of(member)) for member in members}
    return [
        member
        for member, rival in rivals.items()
        if rival is None or not fleet.is_watched_by(member, rival)
    ]


def _remembered(settings: Settings) -> dict[str, dict[str, str]]:
    import storage
    from storage import monitors

    try:
        with storage.opened(settings.database) as engine:
            storage.require_schema(engine)
            with storage.reading(engine) as connection:
                return monitors.fleet_members(connection)
    except storage.StorageError:
        return {}
