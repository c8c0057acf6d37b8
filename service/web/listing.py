"""A monitor as the pages list it."""

from dataclasses import dataclass
from datetime import datetime

from service.reporting.flags import FLAGS
from service.reporting.status import Status, status_of
from storage import Overview


@dataclass(frozen=True)
class Listing:
    overview: Overview
    status: Status

    @property
    def title(self) -> str:
        titles = [source["title"] for source in self.overview.inputs]
        return self.overview.title or (len(titles) == 1 and titles[0]) or self.overview.name

    @property
    def words(self) -> str:
        """What a page's filter looks in."""
        found, flags = self.overview, (each["flag"] for each in self.status["flags"])
        labels = (f"{name}={value}" for name, value in self.status["labels"].items())
        return " ".join([found.name, self.title, found.group_name or "", *labels, *flags]).lower()

    @property
    def uses_fred(self) -> bool:
        return any((source["source"] or "").startswith("fred:") for source in self.overview.inputs)


def by_urgency(overviews: list[Overview], now: datetime) -> list[Listing]:
    """Monitors with the same flag keep their order, so that rows do not jump about."""
    listings = (Listing(overview, status_of(overview, now)) for overview in overviews)
    return sorted(listings, key=lambda listing: FLAGS.index(listing.status["flag"]))
