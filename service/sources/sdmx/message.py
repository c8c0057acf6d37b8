"""What a data message holds, whichever format it came in."""

from dataclasses import dataclass, field
from typing import NamedTuple

Key = tuple[str, ...]

# Attributes that some providers put among the dimensions.
ATTRIBUTES = frozenset(
    (
        *("BASE_PER", "COLLECTION", "COMPILATION", "CONF_STATUS", "DECIMALS", "SOURCE_REF"),
        *("OBS_CONF", "OBS_FLAG", "OBS_STATUS", "TIME_FORMAT", "TITLE", "TITLE_COMPL", "TITLE_TS"),
        "UNIT_MULT",
    )
)


class Observation(NamedTuple):
    """As it was written. `multiplier` is the power of ten that the value is counted in."""

    period: str
    value: str
    multiplier: str = ""
    action: str = ""
    valid_from: str = ""
    valid_to: str = ""

    @property
    def is_deletion(self) -> bool:
        return self.action[:1].upper() == "D"


@dataclass
class Series:
    """`codes` has its dimensions and attributes, and `labels` their names, if the reply does."""

    dimensions: tuple[str, ...]
    key: Key
    codes: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    observations: list[Observation] = field(default_factory=list)


Message = dict[Key, Series]
