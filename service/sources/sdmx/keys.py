"""Series keys: which series a key selects, and which keys can share a request."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from service.sources.sdmx.message import Key

MOST_SERIES = 50
# A long daily series takes several megabytes, and a reply may have 50.
MOST_DAILY_SERIES = 4
_LONGEST_KEY = 1000
# `A+B.X+Y` also brings A.Y and B.X, wanted or not.
_MOST_EXCESS = 2


def parse_key(text: str) -> Key:
    """An empty part is a wildcard."""
    if text.lower() in ("all", "*"):
        return ()
    return tuple("" if part == "*" else part for part in text.split("."))


def spell(keys: Sequence[Key]) -> str:
    """One key that selects all of these."""
    return ".".join("+".join(sorted(set(codes))) for codes in zip(*keys, strict=True)) or "all"


def is_exact(key: Key) -> bool:
    return bool(key) and all(part and "+" not in part for part in key)


def selects(pattern: Key, key: Key) -> bool:
    """A pattern may leave out its last parts, and a reply's key may end in attributes."""
    return len(pattern) <= len(key) and all(
        not part or code in part.upper().split("+")
        for part, code in zip(pattern, key, strict=False)
    )


def has_codes_of(pattern: Key, key: Key) -> bool:
    """As `selects`, for a reply that lists the dimensions in an order of its own."""
    return Counter(part.upper() for part in pattern if part and "+" not in part) <= Counter(key)


def batches(keys: Iterable[Key]) -> list[tuple[Key, ...]]:
    """The exact keys of one dataflow, in as few requests as is reasonable."""
    groups: list[list[Key]] = []
    for key in sorted(set(filter(is_exact, keys))):
        if group := next((group for group in groups if _fits([*group, key])), None):
            group.append(key)
        else:
            groups.append([key])
    return [tuple(group) for group in groups]


def _fits(keys: list[Key]) -> bool:
    if len(keys[0]) != len(keys[-1]):
        return False
    selected = math.prod(len(set(codes)) for codes in zip(*keys, strict=True))
    is_daily = any(key[0].upper() in ("D", "B") for key in keys)
    most = MOST_DAILY_SERIES if is_daily else MOST_SERIES
    return selected <= min(_MOST_EXCESS * len(keys), most) and len(spell(keys)) <= _LONGEST_KEY
