"""A group's breadth in words."""

from collections.abc import Mapping
from typing import Any

from service.reporting.wording import counted

DIRECTIONS = {"up": "up", "down": "down", "volatility": "in volatility"}


def describe_breadth(row: Mapping[str, Any]) -> str:
    """As in "27 of 38 members have shifted recently (2 up, 20 down, 5 in volatility)"."""
    members = counted(row["members"], "member")
    if not row["shifted"]:
        return f"none of {members} has shifted recently"
    ways = ", ".join(f"{row[way]:,} {words}" for way, words in DIRECTIONS.items() if row[way])
    verb = "has" if row["shifted"] == 1 else "have"
    return f"{row['shifted']:,} of {members} {verb} shifted recently ({ways})"
