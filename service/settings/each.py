"""What `{each}` becomes in a table's text, and what the monitors that result are called."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any
from urllib.parse import quote

from service.settings.monitor import EACH, LONGEST_NAME, is_name

_DIGEST = 6


def filled(table: Mapping[str, Any], member: str) -> dict[str, Any]:
    """The table for one member. Its name is not settled here."""
    line = " ".join(member.split())
    words = {"title": line, "labels": line, "group": slug(member), "notify": slug(member)}
    return {
        key: _fill(value, words.get(key, member), is_address=key in ("source", "inputs"))
        for key, value in table.items()
    }


def mentions_each(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(mentions_each, value.values()))
    if isinstance(value, list):
        return any(map(mentions_each, value))
    return isinstance(value, str) and EACH in value


def slug(member: str) -> str:
    """The member as part of a name: "Real GDP (%)" gives Real-GDP."""
    if is_name(member):
        return member
    return "-".join(re.findall(r"\w+", unicodedata.normalize("NFKC", member)))


def names_for(
    pattern: str, members: Sequence[str], taken: Collection[str], known: Mapping[str, str]
) -> dict[str, str]:
    """A name for each, whatever it is called. Those that are `known` keep theirs.

    One that would be too long, or be another's too, ends in a digest, which no order can change.
    """
    names = {each: known[each] for each in members if each in known and known[each] not in taken}
    used = {*taken, *names.values()}
    wanted = {each: pattern.replace(EACH, slug(each)) for each in members if each not in names}
    claims = Counter(wanted.values())
    for member, name in wanted.items():
        is_own = claims[name] == 1 or slug(member) == member
        if slug(member) and is_name(name) and is_own and name not in used:
            names[member] = name
        else:
            room = (LONGEST_NAME - len(pattern.replace(EACH, ""))) // pattern.count(EACH)
            digest = hashlib.sha256(member.encode()).hexdigest()[:_DIGEST]
            start = slug(member)[: max(room - _DIGEST - 1, 0)]
            names[member] = pattern.replace(EACH, f"{start}-{digest}".lstrip("-"))
    return {member: names[member] for member in members}


def _fill(value: Any, member: str, is_address: bool) -> Any:
    if isinstance(value, dict):
        return {key: _fill(item, member, is_address) for key, item in value.items()}
    if isinstance(value, list):
        return [_fill(item, member, is_address) for item in value]
    if not isinstance(value, str):
        return value
    is_url = is_address and value.strip().lower().startswith(("http:", "https:"))
    return value.replace(EACH, quote(member) if is_url else member)
