"""Logs on stderr, as text or as one JSON object a line, with secrets scrubbed.

Log with `extra={"action": ..., "monitor": ...}`. The action is a stable name to filter by; the
message is for people and may change.
"""

import json
import logging
import re
import sys
from datetime import UTC, datetime

from service.secrets import scrub

OWN_PACKAGES = ("service", "storage", "sampler")
# We report these libraries' failures ourselves. Theirs repeat on every retry, or quote URLs.
SILENCED = ("apprise", "stamina", "urllib3")
RECURRING_ACTIONS = ("update_failed", "retry", "outbox_failed", "metrics_failed")
REPEAT_SECONDS = 3600
MOST_REMEMBERED = 10_000
STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}
CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        monitor = getattr(record, "monitor", None)
        message = scrub(record.getMessage())
        if monitor and not message.startswith(f"{monitor}: "):
            message = f"{monitor}: {message}"
        # A file's text may be quoted here, and must not forge a line or drive the terminal.
        line = f"{_time(record)} {record.levelname:<7} {CONTROL_CHARACTERS.sub(' ', message)}"
        if record.exc_info:
            line += "\n" + scrub(self.formatException(record.exc_info))
        return line


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, object] = {
            "time": _time(record),
            "level": record.levelname.lower(),
            "action": "log",
            "message": scrub(record.getMessage()),
            "logger": record.name,
        }
        for key, value in vars(record).items():
            if key not in STANDARD_FIELDS:
                entry[key] = value if isinstance(value, int | float | None) else scrub(str(value))
        if record.exc_info:
            entry["traceback"] = scrub(self.formatException(record.exc_info))
        return json.dumps(entry)


class RepeatFilter(logging.Filter):
    """A failure that keeps recurring is logged once in a while, not on every try."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: dict[str, tuple[str, float]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        message = record.getMessage()
        subject = getattr(record, "monitor", message)
        if getattr(record, "action", None) not in RECURRING_ACTIONS:
            self._shown.pop(subject, None)
            return True
        last, shown_at = self._shown.get(subject, ("", 0))
        if last == message and record.created - shown_at < REPEAT_SECONDS:
            return False
        if len(self._shown) >= MOST_REMEMBERED:
            self._shown.clear()
        self._shown[subject] = message, record.created
        return True


def configure_logging(log_format: str) -> None:
    """Send our own records from INFO up, and libraries' from WARNING up, to stderr."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter() if log_format == "json" else TextFormatter())
    handler.addFilter(RepeatFilter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    # A full disk or a closed pipe must not turn each log line into a traceback.
    logging.raiseExceptions = False
    for name in OWN_PACKAGES:
        logging.getLogger(name).setLevel(logging.INFO)
    for name in SILENCED:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)


def _time(record: logging.LogRecord) -> str:
    moment = datetime.fromtimestamp(record.created, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
