"""Taking in what was fetched: merging it with the stored observations, and storing the changes."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection

from service.errors import SourceError
from service.secrets import scrub
from service.settings import Monitor
from service.sources import parse_address
from service.update.fetching import Fetched
from service.update.merging import NOTHING, Known, merge
from service.update.state import InputKey, State, input_keys
from storage import vintages
from storage.history import Row


@dataclass(frozen=True)
class Intake:
    """A monitor's inputs after a fetch. `stored` has the rows of every input it ever had."""

    monitor: Monitor
    fetched: Fetched
    stored: dict[InputKey, Row]
    observations: dict[InputKey, Known]
    changes: dict[InputKey, vintages.Changes]

    @classmethod
    def of(
        cls, monitor: Monitor, fetched: Fetched, stored: dict[InputKey, Row], state: State
    ) -> "Intake":
        observations, changes = dict(state.observations), {}
        for name, key in input_keys(monitor).items():
            if release := fetched.releases.get(name):
                try:
                    observations[key], changed = merge(
                        observations.get(key, NOTHING), release, fetched.whole
                    )
                except SourceError as error:
                    raise SourceError(f"{parse_address(monitor.inputs[name])}: {error}") from None
                if len(changed.dates):
                    changes[key] = changed
        return cls(monitor, fetched, stored, observations, changes)

    @property
    def by_name(self) -> dict[str, Known]:
        return {name: known for (name, _), known in self.observations.items()}

    @property
    def added(self) -> int:
        """The most values that an input gained, a new input's history apart."""
        gains = (change.added for key, change in self.changes.items() if key in self.stored)
        return max(gains, default=0)

    @property
    def revisions(self) -> int:
        """How many inputs had a value revised or withdrawn."""
        return sum(bool(change.revised or change.withdrawn) for change in self.changes.values())

    @property
    def next_release(self) -> datetime | None:
        """The earliest that a modelled input expects."""
        moments = (
            self._expected(key)
            for key in self.observations
            if key[0] in self.monitor.modelled_inputs
        )
        return min(filter(None, moments), default=None)

    def store(self, connection: Connection, monitor_id: int, now: datetime) -> None:
        for key in self.observations:
            row = self.stored.get(key, {})
            news = {
                column: value
                for column, value in self._description(key, monitor_id).items()
                if column not in row or row[column] != value
            }
            input_id = vintages.save_input(connection, row.get("id"), **news) if news else row["id"]
            if key in self.changes:
                vintages.add_release(connection, input_id, now, self.changes[key])
        for key, row in self.stored.items():
            if row["active"] and key not in self.observations:
                vintages.save_input(connection, row["id"], active=False)

    def _description(self, key: InputKey, monitor_id: int) -> dict[str, Any]:
        name, source_key = key
        values: dict[str, Any] = {
            "monitor_id": monitor_id,
            "name": name,
            "source_key": source_key,
            "active": True,
            "frequency": self.observations[key].frequency,
            "last_date": self.observations[key].last_date,
            "next_release_at": self._expected(key),
        }
        if release := self.fetched.releases.get(name):
            values |= {
                "source": str(parse_address(self.monitor.inputs[name])),
                "title": release.title and scrub(release.title),
                "units": release.units and scrub(release.units),
                "token": release.token,
            }
        return values

    def _expected(self, key: InputKey) -> datetime | None:
        """A date that was promised earlier stands until it is met or replaced."""
        name = key[0]
        promised = None if key in self.changes else self.stored.get(key, {}).get("next_release_at")
        return self.fetched.next_releases.get(name, promised)
