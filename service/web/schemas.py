"""The shapes that /openapi.json describes. Those of rows are derived from the SQL views."""

from datetime import date
from functools import cache
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, create_model
from sqlalchemy import JSON, TableClause

from storage import views


class Problem(BaseModel):
    detail: str


class Sharing(BaseModel):
    periods: list[date]
    probability: list[list[float]]


PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {"model": Problem, "description": description}
    for status, description in {
        401: "A token is set, and the request lacks it",
        404: "No such monitor or group, or no such result",
        422: "A parameter is unknown or has a bad value",
        503: "The database cannot be read just now",
    }.items()
}


def _row_of(title: str, view: TableClause) -> type[BaseModel]:
    """Further fields are allowed, for the slopes: slope_1, slope_1_q10 and so on."""
    fields: dict[str, Any] = {}
    for column in view.c:
        kind = getattr(column.type, "impl_instance", column.type)
        if column.name != "slopes":
            fields[column.name] = (dict if isinstance(kind, JSON) else kind.python_type) | None
    return create_model(title, __config__=ConfigDict(extra="allow"), **fields)


_FILTERED = _row_of("Filtered", views.published)
ROWS = {
    "filtered": _FILTERED,
    "published": _FILTERED,
    "smoothed": _row_of("Smoothed", views.smoothed),
    "forecasts": _row_of("Forecast", views.forecasts),
    "events": _row_of("Event", views.events),
    "outcomes": _row_of("Outcome", views.outcomes),
    "conditions": _row_of("Condition", views.conditions),
    "contributions": _row_of("Contribution", views.contributions),
    "breadth": _row_of("Breadth", views.breadth),
    "runs": _row_of("Run", views.runs),
}


@cache
def page_of(table: str = "monitors") -> type[BaseModel]:
    row = ROWS.get(table, dict[str, Any])
    return create_model(
        f"{table.capitalize()}Page",
        items=list[row],  # type: ignore[valid-type]
        limit=int,
        offset=int,
        next=(str | None, Field(description="The path of the next page, or null on the last.")),
    )
