"""A monitor's `labels`, which Prometheus must be able to carry to an alert."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator

MAX_LABELS = 20
_LONGEST = 500
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,99}")
# Prometheus, the metrics or the shipped rules set these, and would overwrite the user's.
_TAKEN = frozenset(
    {"alertname", "alertstate", "instance", "job", "le", "quantile"}
    | {"condition", "group", "kind", "monitor", "raised", "severity"}
)


def _checked(labels: Any) -> Any:
    if not isinstance(labels, dict):
        raise ValueError('must be a table, as in { team = "macro" }')
    if len(labels) > MAX_LABELS:
        raise ValueError(f"there are {len(labels):,}, and the limit is {MAX_LABELS}")
    for name, value in labels.items():
        if not _NAME.fullmatch(name):
            raise ValueError(
                f"{name[:100]!r} cannot name a label: use a to z, digits and underscores, starting "
                "with a letter"
            )
        if name == "group":
            raise ValueError("'group' is a key of its own: move it out of labels")
        if name in _TAKEN:
            raise ValueError(f"alerts have their own {name!r}: rename it, as in my_{name}")
        if not isinstance(value, str):
            raise ValueError(f"the value of {name!r} must be text in quotes")
        if not 0 < len(value) <= _LONGEST or "\0" in value:
            raise ValueError(f"the value of {name!r} must be 1 to {_LONGEST} characters of text")
    return labels


Labels = Annotated[dict[str, str], BeforeValidator(_checked)]
