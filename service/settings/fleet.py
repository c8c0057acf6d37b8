"""A `[[monitor]]` table with `each`, which stands for many monitors."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from service.errors import InputError
from service.settings.each import filled, mentions_each, slug
from service.settings.monitor import EACH, Monitor
from service.sources import parse_address

MAX_MEMBERS = 5000
EVERY = "*"
# Members that differ only in these would all model the same thing.
_DESCRIPTIVE = ("name", "title", "labels", "group", "notify")


@dataclass(frozen=True)
class Fleet:
    """`key` tells it from other tables, also in SQL. `listed` is empty for `each = "*"`."""

    key: str
    table: Mapping[str, Any] = field(repr=False)
    listed: tuple[str, ...]

    @classmethod
    def of(cls, key: str, table: Mapping[str, Any]) -> "Fleet":
        keys = {name: value for name, value in table.items() if name != "each"}
        fleet = cls(key, keys, () if table["each"] == EVERY else _listed(table["each"]))
        if not isinstance(keys.get("name"), str) or EACH not in keys["name"]:
            raise InputError(f'with each, name must hold {EACH}, as in name = "cpi-{EACH}"')
        if not any(mentions_each(keys[name]) for name in keys.keys() - _DESCRIPTIVE):
            raise InputError(
                f"each would give the same series every time: put {EACH} in the source, as in "
                f'source = "file:prices.csv#{EACH}"'
            )
        if not fleet.listed and fleet._open_address is None:
            raise InputError(
                f'each = "*" needs a source that can list its series, with {EACH} after the # of '
                "a file, URL or query, or for a code of an SDMX key. Otherwise list them, as in "
                'each = ["food", "energy"]'
            )
        return fleet

    @property
    def pattern(self) -> str:
        return str(self.table["name"])

    @property
    def catalogue(self) -> str:
        """The address that selects every series that could be a member."""
        place = str(self._open_address).partition("#")[0]
        return place.replace(EACH, "*")

    def keys_of(self, member: str, name: str | None = None) -> dict[str, Any]:
        return filled(self.table, member) | {"name": name or self.name_of(member)}

    def name_of(self, member: str) -> str:
        return self.pattern.replace(EACH, slug(member))

    def members_among(self, addresses: Iterable[str]) -> list[str]:
        """What {each} stands for in each of the catalogue's addresses that fits."""
        mark = "EACHMARK"
        own = _series_part(str(self._open_address).replace(EACH, mark))
        first, *others = map(re.escape, own.split(mark))
        shape = re.compile(first + "(.+)" + r"(?:\1)".join(others), re.DOTALL | re.IGNORECASE)
        matches = (shape.fullmatch(_series_part(address)) for address in addresses)
        return list(dict.fromkeys(match[1] for match in matches if match))

    def is_watched_by(self, member: str, monitor: Monitor) -> bool:
        own = filled({"source": self._open_address}, member)["source"]
        return parse_address(own) in map(parse_address, monitor.inputs.values())

    @property
    def _open_address(self) -> str | None:
        """The first of its addresses whose source can say what {each} may be."""
        inputs = self.table.get("inputs")
        others = inputs.values() if isinstance(inputs, dict) else ()
        for address in filter(mentions_each, (self.table.get("source"), *others)):
            text = str(address).strip()
            if text.lower().startswith("sdmx:"):
                flow, _, key = text.rstrip("/").rpartition("/")
                if EACH not in flow and EACH in key.split("."):
                    return text
            elif EACH not in text.partition("#")[0] and not text.lower().startswith("bls:"):
                return text
        return None


def _series_part(address: str) -> str:
    parsed = parse_address(address)
    return parsed.column or parsed.location.rpartition("/")[2]


def _listed(each: Any) -> tuple[str, ...]:
    if not isinstance(each, list) or not each:
        raise InputError(
            'each must be a list, as in ["food", "energy"], or "*" for every series in the source'
        )
    if len(each) > MAX_MEMBERS:
        raise InputError(f"each has {len(each):,} entries, and the limit is {MAX_MEMBERS:,}")
    seen: dict[str, str] = {}
    for place, entry in enumerate(each, 1):
        if type(entry) not in (str, int):
            raise InputError(f"entry {place} of each must be text in quotes")
        if entry == EVERY:
            raise InputError('for every series in the source, write each = "*", without brackets')
        if not (part := slug(member := str(entry))):
            raise InputError(f"entry {place} of each, {member!r}, needs a letter or a digit")
        if seen.get(part) == member:
            raise InputError(f"each has {member!r} twice: remove one")
        if part in seen:
            raise InputError(
                f"each has {seen[part]!r} and {member!r}, which would both be named {part}: give "
                "one a table of its own"
            )
        seen[part] = member
    return tuple(seen.values())
