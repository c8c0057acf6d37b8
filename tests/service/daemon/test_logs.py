import json
import logging
import sys

import pytest

from service.daemon.logs import REPEAT_SECONDS, JsonFormatter, RepeatFilter, TextFormatter
from service.secrets import register_secret

SECRET = "a-secret-for-the-log-tests"


def record(message, **fields):
    return logging.makeLogRecord({"msg": message, "levelname": "ERROR", "created": 0} | fields)


def test_a_json_entry_has_stable_fields():
    entry = record("done", name="service.update", action="update", monitor="cpi", periods=3)
    assert json.loads(JsonFormatter().format(entry)) == {
        "time": "1970-01-01T00:00:00.000Z",
        "level": "error",
        "action": "update",
        "message": "done",
        "logger": "service.update",
        "monitor": "cpi",
        "periods": 3,
    }


@pytest.mark.parametrize("formatter", [TextFormatter(), JsonFormatter()])
def test_secrets_are_scrubbed_from_messages_fields_and_tracebacks(formatter):
    register_secret(SECRET)
    try:
        raise ValueError(f"bad key {SECRET}")
    except ValueError:
        entry = record(
            "at %s", args=(SECRET,), url=f"http://host/{SECRET}", exc_info=sys.exc_info()
        )
    text = formatter.format(entry)
    assert SECRET not in text
    assert "bad key ***" in text


def test_quoted_text_can_neither_add_a_line_nor_drive_the_terminal():
    line = TextFormatter().format(record("row 3 has 'a\nb\x1b[2J'", monitor="cpi"))
    assert line == "1970-01-01T00:00:00.000Z ERROR   cpi: row 3 has 'a b [2J'"


def test_a_repeated_failure_is_logged_again_only_after_a_while_or_a_recovery():
    repeats = RepeatFilter()

    def shown(message, created, monitor="cpi", action="update_failed"):
        return repeats.filter(record(message, created=created, monitor=monitor, action=action))

    assert shown("down", 0)
    assert not shown("down", 1)
    assert shown("down", 1, monitor="other")
    assert shown("down", REPEAT_SECONDS)
    assert shown("cut", REPEAT_SECONDS)
    assert shown("working", REPEAT_SECONDS, action="recovered")
    assert shown("cut", REPEAT_SECONDS)
