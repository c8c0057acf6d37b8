"""Notifications that have not arrived, in words."""

from collections.abc import Iterator, Sequence

from service.reporting.wording import counted
from storage.outbox import Backlog


def describe_backlogs(backlogs: Sequence[Backlog]) -> Iterator[str]:
    for backlog in backlogs:
        what = "waiting" if backlog.state == "waiting" else "given up"
        why = f" ({backlog.reason})" if backlog.reason else ""
        yield f"{backlog.destination}: {counted(backlog.count, 'notification')} {what}{why}."
    if any(backlog.state == "undelivered" for backlog in backlogs):
        yield (
            "What was given up is kept. Mend the destination and send it with "
            "`regimon notify --retry`, or drop it with `regimon notify --dismiss`."
        )
