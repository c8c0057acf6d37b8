"""Remedies that can be pasted: TOML for the settings, and quoted words for the shell."""

import json
import shlex
import tomllib
from collections.abc import Sequence


def setting(key: str, value: str | Sequence[str]) -> str:
    """How to give a read option, in the settings and on the command line."""
    if not isinstance(value, str) and len(value) == 1:
        value = value[0]
    word = value if isinstance(value, str) and _is_bare_word(value) else toml_value(value)
    return f"read = {{ {key} = {toml_value(value)} }} (or --read {shlex.quote(f'{key}={word}')})"


def toml_value(value: str | float | Sequence[str]) -> str:
    """On one line, with escapes for whatever a terminal would not show."""
    text = json.dumps(value, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in text)


def _is_bare_word(text: str) -> bool:
    """Whether `--read`, which takes TOML where it can, would leave the text as it is."""
    if not text.isprintable() or text != text.strip() or text.startswith(("[", "{")):
        return False
    try:
        return str(tomllib.loads(f"value = {text}")["value"]) == text
    except ValueError:
        return bool(text)
