"""Reports: one HTML file that holds its own styles, scripts and data."""

import base64
from dataclasses import replace
from pathlib import Path
from typing import Any

from service.errors import RegimonError
from service.studies.compare import leaders
from service.web import charts
from service.web.rendering import PLOTLY_SCRIPT, STATIC, plotly_folder, render
from service.web.results import Row, dated, from_analysis


def write_analysis_report(path: Path, analysis: Row, title: str) -> None:
    """From the object that `analyze --format json` prints."""
    results = from_analysis(analysis)
    drawn = charts.prepare(results)
    _write(path, "analysis.html", title=title, analysis=analysis, results=results, charts=drawn)


def write_comparison_report(path: Path, comparison: Row, analysis: Row, title: str) -> None:
    """From the object that `compare --format json` prints, and the user's own model's analysis."""
    results, shown = from_analysis(analysis), leaders(comparison)
    drawn = charts.prepare(results)
    evidence = charts.evidence(dated(comparison["scored"]), shown)
    _write(
        path,
        "comparison.html",
        title=title,
        comparison=comparison,
        leaders=shown,
        analysis=analysis,
        results=results,
        charts=replace(drawn, data=drawn.data | {"evidence": evidence}),
    )


def _write(path: Path, template: str, **values: Any) -> None:
    scripts = (plotly_folder() / PLOTLY_SCRIPT, STATIC / "charts.js")
    page = render(
        template,
        scripts=[script.read_text("utf-8") for script in scripts],
        styles=(STATIC / "style.css").read_text("utf-8"),
        icon=base64.b64encode((STATIC / "icon.svg").read_bytes()).decode(),
        **values,
    )
    try:
        # A file's name, and so a title, may hold bytes that are not text.
        path.write_text(page, "utf-8", errors="replace")
    except OSError as error:
        raise RegimonError(f"Cannot write the report {path}: {error.strerror}.") from None
