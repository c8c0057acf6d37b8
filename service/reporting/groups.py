"""Each group as it stands, from what the database holds."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

from sqlalchemy import Connection

from service.reporting.breadth import DIRECTIONS, describe_breadth
from service.reporting.wording import sentence
from service.timing.periods import Frequency, label
from storage import Overview, groups, overviews
from storage.history import Row


@dataclass(frozen=True)
class Group:
    """`breadth` is its last row of `regime_breadth`, once a member has results."""

    name: str
    members: list[Overview]
    breadth: Row | None

    @property
    def labels(self) -> dict[str, str]:
        """Those on which all members agree."""
        first, *others = (member.labels or {} for member in self.members)
        return {k: v for k, v in first.items() if all(other.get(k) == v for other in others)}

    @property
    def is_broad(self) -> bool:
        return bool(self.breadth and self.breadth["broad"])

    @property
    def last_shift_at(self) -> datetime | None:
        """When a member last raised one, history aside."""
        alerts = (member.last_alerts.get("shift") for member in self.members)
        return max((alert["published_at"] for alert in alerts if alert), default=None)

    @cached_property
    def frequency(self) -> Frequency:
        """The finest among its members."""
        found = {Frequency(member.run["frequency"]) for member in self.members if member.run}
        return max(found, key=lambda frequency: frequency.per_year, default=Frequency.DAILY)

    @property
    def description(self) -> str:
        if not self.breadth:
            return "No member has results yet."
        return sentence(
            f"as of {self.label(self.breadth['period'])}, {describe_breadth(self.breadth)}"
        )

    def label(self, period: date) -> str:
        return label(period, self.frequency)

    def status(self) -> dict[str, Any]:
        breadth = self.breadth or {}
        return {
            "group": self.name,
            "period": self.label(breadth["period"]) if breadth else None,
            **{name: breadth.get(name, 0) for name in ("members", "shifted", *DIRECTIONS)},
            "broad": self.is_broad,
            "description": self.description,
            "labels": self.labels,
            "monitors": [member.name for member in self.members],
        }


def groups_of(connection: Connection, monitors: Iterable[Overview]) -> list[Group]:
    """The groups that these monitors form, by name."""
    members: dict[str, list[Overview]] = {}
    for monitor in monitors:
        if monitor.group_name:
            members.setdefault(monitor.group_name, []).append(monitor)
    breadths = groups.latest_breadths(connection, members)
    return [Group(name, members[name], breadths.get(name)) for name in sorted(members)]


def read_groups(connection: Connection) -> list[Group]:
    return groups_of(connection, overviews(connection)) if groups.exist(connection) else []
