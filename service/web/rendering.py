"""The templates and what they may call. Everything they insert is escaped."""

from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from service.reporting import conditions, outcomes, wording
from service.reporting.exports import json_ready
from service.reporting.flags import NEEDING_ATTENTION, describe_attention
from service.timing.periods import label

STATIC = Path(__file__).with_name("static")
PLOTLY_SCRIPT = "plotly.min.js"
VERSION = version("regimon")


# The class that gives each flag, event and outcome its colour. Any other is quiet.
TONES = dict.fromkeys(NEEDING_ATTENTION, "warn") | {
    "failing": "bad",
    "shifted": "alert",
    "shift": "alert",
    "condition met": "alert",
    "met": "alert",
    "broad shift": "alert",
    "steady": "good",
    "held": "good",
}

_templates = Environment(
    loader=FileSystemLoader([Path(__file__).with_name("templates"), STATIC]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.filters |= {
    "counted": wording.counted,
    "json_ready": json_ready,
    "label": label,
    "measure": wording.measure,
    "number": wording.number,
    "percent": wording.percent,
    "sentence": wording.sentence,
    "tone": lambda word: TONES.get(word, "quiet"),
    "tenths": lambda value: "n/a" if value is None else f"{value:,.1f}",
}
_templates.globals |= {
    "adjusted_note": wording.ADJUSTED,
    "once_adjusted_note": wording.ONCE_ADJUSTED,
    "describe_attention": describe_attention,
    "describe_outcome": outcomes.describe_outcome,
    "describe_record": outcomes.describe_record,
    "describe_score": conditions.describe_score,
    "describe_standing": conditions.describe_standing,
    "describe_target": wording.describe_target,
    "fate": outcomes.fate,
    "in_brief": outcomes.in_brief,
    "regimon_version": VERSION,
}
_templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


def render(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(values)


def plotly_folder() -> Path:
    """Where the installed Plotly keeps its script. Importing it is not needed, and is slow."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("plotly is not installed")
    return Path(package.origin).with_name("package_data")
