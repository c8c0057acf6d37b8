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


def analysis_report(analysis: Row, title: str) -> str:
    """From the object that `analyze --format json` prints."""
    results = from_analysis(analysis)
    drawn = charts.prepare(results)
    return _page("analysis.html", title=title, analysis=analysis, results=results, charts=drawn)


def comparison_report(comparison: Row, analysis: Row, title: str) -> str:
    """From the object that `compare --format json` prints, and the user's own model's analysis."""
    results, shown = from_analysis(analysis), leaders(comparison)
    drawn = charts.prepare(results)
    evidence = charts.evidence(dated(comparison["scored"]), shown)
    return _page(
        "comparison.html",
        title=title,
        comparison=comparison,
        leaders=shown,
        analysis=analysis,
        results=results,
        charts=replace(drawn, data=drawn.data | {"evidence": evidence}),
    )


def _page(template: str, **values: Any) -> str:
    scripts = (plotly_folder() / PLOTLY_SCRIPT, STATIC / "charts.js")
    page = render(
        template,
        scripts=[script.read_text("utf-8") for script in scripts],
        styles=(STATIC / "style.css").read_text("utf-8"),
        icon=base64.b64encode((STATIC / "icon.svg").read_bytes()).decode(),
        **values,
    )
    # A file's name, and so a title, may hold bytes that are not text.
    return page.encode(errors="replace").decode()


def write_report(path: Path, page: str) -> None:
    try:
        path.write_text(page, "utf-8")
    except OSError as error:
        raise RegimonError(f"Cannot write the report {path}: {error.strerror}.") from None
