"""Handing one message to Apprise."""

import logging
from contextlib import suppress
from contextvars import ContextVar

from service.delivery.diagnosis import Reach, Receipt, diagnose, http_replies, loses_the_body
from service.delivery.messages import Message

_LONGEST_TITLE = 250
_LOGGERS = ("apprise", "urllib3")
_log: ContextVar[list[str]] = ContextVar("log")


class _Listener(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if (log := _log.get(None)) is not None:
            # A service's malformed log line must not fail its message.
            with suppress(TypeError, ValueError):
                log.append(record.getMessage())


_LISTENER = _Listener()


def send(url: str, message: Message) -> Receipt:
    """A redirect is followed only if the message survives it, or the URL says `redirect=yes`."""
    accepted, log, recipients = _notify(url, message, follow=False)
    replies = http_replies(log)
    if not accepted and replies and all(_is_harmless_redirect(*reply) for reply in replies):
        accepted, log, recipients = _notify(url, message, follow=True)
        accepted &= not any(loses_the_body(*reply) for reply in http_replies(log))
    return Receipt(Reach.EVERYONE) if accepted else diagnose(log, recipients)


def room_at(url: str) -> int:
    """The characters of a body that the service takes. It may refuse a message with more."""
    from apprise import Apprise

    _listen()
    service = Apprise.instantiate(url)
    longest = int(service.body_maxlen) if service else 0
    # A service without titles gets the title as a part of the body.
    title = _LONGEST_TITLE if service and service.title_maxlen <= 0 else 0
    return max(longest - title, 0)


def _is_harmless_redirect(method: str, status: int) -> bool:
    return 300 <= status < 400 and not loses_the_body(method, status)


def _notify(url: str, message: Message, follow: bool) -> tuple[bool, list[str], int]:
    """Whether it was accepted, what was logged meanwhile, and how many recipients the URL has."""
    from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType

    # Apprise's own threads would outlive a stop, and its icons are fetched from another host.
    asset = AppriseAsset(
        app_id="Regimon",
        app_desc="Regimon",
        async_mode=False,
        service_timeout=0,
        image_url_mask="",
        image_url_logo="",
        http_redirects=follow,
    )
    _listen()
    log: list[str] = []
    listening = _log.set(log)
    try:
        services = Apprise(url, asset=asset)
        accepted = services.notify(
            title=message.title,
            body=message.body,
            body_format=NotifyFormat.TEXT,
            notify_type=NotifyType.WARNING if message.urgent else NotifyType.INFO,
        )
    finally:
        _log.reset(listening)
    return bool(accepted), log, sum(map(len, services))


def _listen() -> None:
    """Take the libraries' logs for ourselves alone, since they quote URLs."""
    for logger in map(logging.getLogger, _LOGGERS):
        if logger.level != logging.DEBUG:
            logger.propagate = False
            logger.addHandler(_LISTENER)
            logger.setLevel(logging.DEBUG)
