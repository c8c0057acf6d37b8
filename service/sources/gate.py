"""One service's limits, kept by every thread and process: its pace, its pauses and its quota."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial

from service.errors import InputError, RegimonError, SourceError
from service.secrets import scrub
from service.sources import ledger
from service.sources.ledger import Ledger, Note
from service.sources.transport import LONGEST_RETRY_AFTER, Reply, Transport

HOUR, DAY = 3600, 86_400
# A longer pause fails the update, so that it shows, and no thread is held.
LONGEST_WAIT = 30
# The provider's clock sees a request a little later than ours does.
_MARGIN = 5
_SHORTEST_WAIT = 0.001
_log = logging.getLogger(__name__)


class HeldError(SourceError):
    """No request may go out for now."""


@dataclass(frozen=True)
class Limits:
    """Requests are `spacing` seconds apart, and at most `quota` fall in any `window`.

    `pause` follows a 429 that names no time, and doubles while more of them come.
    """

    spacing: float = 0.0
    pause: float = 0.0
    quota: int | None = None
    window: int = HOUR
    remedy: str = ""


class Gate:
    """`account` is whatever the service counts requests by. `name` is for messages."""

    def __init__(
        self, notes: Ledger, transport: Transport, name: str, account: object, limits: Limits
    ) -> None:
        self._notes, self._transport = notes, transport
        self._name, self._account, self._limits = name, account, limits
        self._turnstile = threading.Lock()
        self._announced: dict[str, float] = {}

    def send(self, request: Callable[[], Reply]) -> Reply:
        """Make a request when its turn comes. Raises if the reply says that the server is busy."""
        # No turn is given out ahead of time, so a pause stops all who are waiting.
        with self._turnstile:
            while wait := self._edit(self._take_turn):
                self._transport.pause(max(wait, _SHORTEST_WAIT))
        reply = request()
        if reply.is_busy and (reply.retry_after or reply.status == 429):
            self.hold(f"answered {reply.status}", reply.retry_after)
        reply.raise_if_busy(self._name)
        return reply

    def hold(self, reason: str, seconds: float | None) -> None:
        """Stop all requests for a while. Raises unless that is short enough to wait out."""

        def extend(note: Note) -> Note:
            now, until, length = ledger.now(), note.get("until", 0.0), seconds
            if length is None and until <= now:
                is_repeat = now - until < HOUR and note.get("turns_since", 0) <= 1
                length = note["pause"] = min(
                    max(2 * note.get("pause", 0) * is_repeat, self._limits.pause), HOUR
                )
            if length and now + length > until:
                note.update(until=now + length, reason=reason, turns_since=0)
            return note

        self._remaining_pause(self._edit(extend))

    def can_spare(self) -> bool:
        """Whether a request that could wait would still leave a quarter of the quota."""
        used = len(self._recent(self._notes.read(("gate", self._account))))
        return not self._limits.quota or used + 1 <= 0.75 * self._limits.quota

    def rationed(self, question: object, ask: Callable[[], Note]) -> Note:
        """A new answer or, while the quota is running low, the last one, be it an error.

        Otherwise a quick schedule would use up the quota, and then see nothing for hours.
        """
        if not self._limits.quota:
            return ask()
        name, topic = ledger.digest(question), ("answer", self._account, question)
        interval = self._edit(partial(self._interval, name))
        last = self._notes.read(topic) if interval else {}
        if last and 0 <= ledger.now() - last["at"] < interval:
            self._announce(name, last["at"])
            if "error" in last:
                raise (InputError if last["is_input"] else SourceError)(last["error"])
            return dict(last["answer"])
        try:
            answer = ask()
        except RegimonError as error:
            if not isinstance(error, HeldError) and not self._transport.is_closed:
                failure = {"error": scrub(str(error)), "is_input": isinstance(error, InputError)}
                self._notes.write(topic, failure | {"at": ledger.now()}, 2 * DAY)
            raise
        self._notes.write(topic, {"answer": answer, "at": ledger.now()}, 2 * DAY)
        return answer

    def _interval(self, question: str, note: Note) -> float:
        """How long an answer stands: what is left of the quota is spread over all questions."""
        now, window, quota = ledger.now(), self._limits.window, self._limits.quota or 0
        asked = {name: at for name, at in note.get("asked", {}).items() if now - at < 2 * window}
        note["asked"] = asked = asked | {question: now}
        used = len(self._recent(note))
        if used + len(asked) <= quota / 2:
            return 0.0
        # With nothing left, an old answer would hide that we have stopped looking.
        return window * len(asked) / (quota - used) if used < quota else window / 12

    def _announce(self, question: str, answered: float) -> None:
        if self._announced.get(question) != answered:
            self._announced[question] = answered
            _log.info(
                "%s allows %s, so its answer of %s stands for now",
                *(self._name, self._allowance, _moment(answered)),
                extra={"action": "rationed"},
            )

    def _take_turn(self, note: Note) -> float:
        """Count a request, or say how long to wait before trying again."""
        now, limits = ledger.now(), self._limits
        if wait := self._remaining_pause(note):
            return wait
        if limits.quota and len(recent := self._recent(note)) >= limits.quota:
            free = recent[-limits.quota] + limits.window + _MARGIN
            raise HeldError(
                f"{self._name} allows {self._allowance}, and that limit has been reached. The next "
                f"can go out at {_moment(free)}. {limits.remedy}".strip()
            )
        if 0 <= (elapsed := now - note.get("last", 0.0)) < limits.spacing:
            return float(limits.spacing - elapsed)
        note.update(last=now, turns_since=note.get("turns_since", 0) + 1)
        if limits.quota:
            note["times"] = [*self._recent(note), now]
        return 0.0

    def _remaining_pause(self, note: Note) -> float:
        wait = float(note.get("until", 0.0) - ledger.now())
        if wait > LONGEST_RETRY_AFTER:
            return 0.0  # The clock has been set back.
        if wait > LONGEST_WAIT:
            raise HeldError(
                f"{self._name} {note['reason']}, so it is not asked again before "
                f"{_moment(note['until'])}."
            )
        return max(wait, 0.0)

    def _recent(self, note: Note) -> list[float]:
        now, window = ledger.now(), self._limits.window + _MARGIN
        return [at for at in note.get("times", []) if abs(now - at) < window]

    @property
    def _allowance(self) -> str:
        span = "a day" if self._limits.window == DAY else "an hour"
        return f"{self._limits.quota} requests {span}"

    def _edit(self, change: Callable[[Note], ledger.Result]) -> ledger.Result:
        return self._notes.edit(("gate", self._account), change, 2 * DAY)


def _moment(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M} UTC"
