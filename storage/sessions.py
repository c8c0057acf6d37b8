"""Making a PostgreSQL session behave the same, whatever the server's defaults and encoding.

Importing this needs the driver.
"""

import codecs
import json
import re
import sys
from functools import partial
from typing import Any

from psycopg import Connection
from psycopg.abc import Buffer
from psycopg.adapt import Loader
from psycopg.types.json import set_json_dumps, set_json_loads
from psycopg.types.string import StrDumperUnknown

# The driver reads only ISO dates, and with fewer digits a stored number would seem revised.
_SETTINGS = "SET client_encoding = UTF8; SET DateStyle = ISO; SET extra_float_digits = 3"
_REFERENCE = re.compile(r"&#(\d{3,7});")


def prepare_session(connection: Connection, _record: Any) -> None:
    connection.execute(_SETTINGS)
    connection.commit()
    encoding = connection.info.parameter_status("server_encoding") or "UTF8"
    # SQL_ASCII keeps any bytes, but cannot read JSON's escapes for them.
    if encoding == "SQL_ASCII":
        set_json_dumps(_to_json, connection)
    elif encoding != "UTF8":
        _escape_what_is_lacking(connection, _codec(encoding))


def _escape_what_is_lacking(connection: Connection, codec: str) -> None:
    """Store a character that the encoding lacks as `&#8364;`, and read it back as itself."""

    def escape(text: str) -> str:
        return text.encode(codec, "xmlcharrefreplace").decode(codec)

    def restore(found: re.Match[str]) -> str:
        character = chr(min(int(found[1]), sys.maxunicode))
        return character if escape(character) == found[0] else found[0]

    def unescape(stored: "Buffer | str") -> str:
        return _REFERENCE.sub(restore, stored if isinstance(stored, str) else str(stored, "utf-8"))

    class Escaper(StrDumperUnknown):
        def dump(self, obj: str) -> "Buffer | None":
            return super().dump(escape(obj))

    class Unescaper(Loader):
        def load(self, data: Buffer) -> str:
            return unescape(data)

    connection.adapters.register_dumper(str, Escaper)
    connection.adapters.register_loader("text", Unescaper)
    set_json_dumps(lambda value: escape(_to_json(value)), connection)
    set_json_loads(lambda stored: json.loads(unescape(stored)), connection)


def _codec(encoding: str) -> str:
    try:
        return codecs.lookup(encoding.replace("WIN", "cp").replace("KOI8", "koi8_")).name
    except LookupError:
        return "ascii"


_to_json = partial(json.dumps, ensure_ascii=False)
