"""Lists the members of `each = "*"` in a thread of its own, since a source may hang."""

import threading

from service.daemon.timetable import retry_delay
from service.settings import Settings, with_members

PROMPT_SECONDS = 2


class Census:
    """Of one version of the settings. A source that cannot be listed is asked until it can."""

    def __init__(self, declared: Settings) -> None:
        self._declared = declared
        self._found: Settings | None = None
        self._answered = threading.Event()
        self._closed = threading.Event()

    def start(self) -> Settings:
        """What to begin with: if a source is slow, the members that it had before."""
        if not self._declared.fleets:
            return self._declared
        threading.Thread(target=self._ask, name="census", daemon=True).start()
        self._answered.wait(PROMPT_SECONDS)
        return self._found or with_members(self._declared, ask=False)

    @property
    def found(self) -> Settings | None:
        """Another object only when there is something new."""
        return self._found

    def close(self) -> None:
        self._closed.set()
        self._answered.set()

    def _ask(self) -> None:
        failures = 0
        while not self._closed.is_set():
            found, last = with_members(self._declared), self._found
            if last is None or (found.monitors, found.fleets) != (last.monitors, last.fleets):
                self._found = found
            self._answered.set()
            if not found.fleets:
                return
            failures += 1
            self._closed.wait(retry_delay(failures))
