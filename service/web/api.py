"""The read-only JSON API. Its rows have the columns of the SQL views."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse
from sqlalchemy import Connection, Engine

from service.reporting.exports import json_ready
from service.reporting.groups import read_groups
from service.reporting.status import status_of
from service.web import schemas
from service.web.lookup import group_snapshot, monitor_snapshot
from service.web.parameters import AsOf, Events, History, Paging, Periods, Plain
from service.web.rendering import VERSION
from storage import Overview, groups, history, overviews, reading
from storage.history import Row, Window

PREFIX = "/api/v1"
Reader = Callable[[Connection, str, datetime | None, Window], list[Row]]


def _filtered(
    connection: Connection, name: str, as_of: datetime | None, window: Window
) -> list[Row]:
    rows = history.filtered(connection, name, as_of, window)
    return history.with_conditions(connection, name, rows, as_of)


_HISTORIES: dict[str, tuple[Reader, str]] = {
    "filtered": (_filtered, "Each period's result, from the data up to that period"),
    "published": (history.published, "Every version of each period's filtered result"),
    "counts": (history.counts, "The probability of each number of regimes, for each period"),
    "forecasts": (history.forecasts, "The forecast, a row for each horizon"),
    "runs": (history.runs, "Each run of the model"),
    "releases": (history.releases, "Each release of an input; start and end bound seen_at"),
    "revisions": (history.revisions, "Each change to a stored value"),
}
# These are kept as they stand now, and so take no as_of.
_PRESENT: dict[str, tuple[Callable[[Connection, str, Window], list[Row]], str]] = {
    "smoothed": (history.smoothed, "Each period's result, from all the data"),
    "outcomes": (history.outcomes, "Each shift, with its outlook and what has come of it"),
    "conditions": (history.conditions, "Each condition's probability and answer in each period"),
    "contributions": (history.contributions, "Each part's share of the target's composite"),
}


def api_routes(engine: Engine) -> APIRouter:
    router = APIRouter(prefix=PREFIX, responses=schemas.PROBLEMS)

    @router.get("/", summary="The version, and the paths of this API")
    def index(request: Request) -> Response:
        outer = _proxy_prefix(request)
        paths = [outer + path for path in request.app.openapi()["paths"]]
        return JSONResponse(
            {"version": VERSION, "openapi": f"{outer}/openapi.json", "paths": paths}
        )

    @router.get("/monitors", summary="Every monitor's status", response_model=schemas.page_of())
    def monitors(request: Request, query: Annotated[Paging, Query()]) -> Response:
        with reading(engine) as connection:
            found = overviews(connection)[query.offset : query.offset + query.limit + 1]
        return _page(request, query, [_status(overview) for overview in found])

    @router.get("/monitors/{name}", summary="One monitor's status, as regimon status has it")
    def monitor(name: str, query: Annotated[Plain, Query()]) -> Response:
        with monitor_snapshot(engine, name) as (_, found):
            return JSONResponse(_status(found))

    @router.get(
        "/monitors/{name}/latest",
        summary="The last period's filtered result",
        response_model=schemas.ROWS["filtered"],
    )
    def latest(name: str, query: Annotated[AsOf, Query()]) -> Response:
        last = Window(limit=1, newest_first=True)
        with monitor_snapshot(engine, name) as (connection, found):
            rows = _filtered(connection, found.name, query.as_of, last)
        if not rows:
            when = "had no results by then" if query.as_of else "has no results yet"
            raise HTTPException(404, f"{found.name} {when}.")
        return JSONResponse(json_ready(rows[0]))

    for table in _HISTORIES:
        _add_history(router, engine, table)

    for table in _PRESENT:
        _add_present(router, engine, table)

    @router.get(
        "/monitors/{name}/sharing",
        summary="The probability that two periods share a regime, on a grid of periods",
        response_model=schemas.Sharing,
    )
    def sharing(name: str, query: Annotated[Plain, Query()]) -> Response:
        with monitor_snapshot(engine, name) as (connection, found):
            periods, probability = history.sharing(connection, found.name)
        return JSONResponse(json_ready({"periods": periods, "probability": probability}))

    @router.get(
        "/monitors/{name}/events",
        summary="One monitor's events, in the order raised",
        response_model=schemas.page_of("events"),
    )
    def events(request: Request, name: str, query: Annotated[Events, Query()]) -> Response:
        with monitor_snapshot(engine, name) as (connection, found):
            rows = history.events(connection, found.name, query.as_of, query.window(), query.kind)
        return _page(request, query, rows)

    @router.get(
        "/events",
        summary="All monitors' events, in the order raised",
        response_model=schemas.page_of("events"),
    )
    def all_events(request: Request, query: Annotated[Events, Query()]) -> Response:
        with reading(engine) as connection:
            rows = history.events(connection, None, query.as_of, query.window(), query.kind)
        return _page(request, query, rows)

    _add_groups(router, engine)
    return router


def _add_groups(router: APIRouter, engine: Engine) -> None:
    @router.get("/groups", summary="Every group's status", response_model=schemas.page_of("groups"))
    def all_groups(request: Request, query: Annotated[Paging, Query()]) -> Response:
        with reading(engine) as connection:
            found = read_groups(connection)[query.offset : query.offset + query.limit + 1]
        return _page(request, query, [group.status() for group in found])

    @router.get("/groups/{name}", summary="One group's members, and how many have shifted")
    def group(name: str, query: Annotated[Plain, Query()]) -> Response:
        with group_snapshot(engine, name) as (_, found):
            return JSONResponse(found.status())

    @router.get(
        "/groups/{name}/breadth",
        summary="For each period, how many members have a recent shift",
        response_model=schemas.page_of("breadth"),
    )
    def breadth(request: Request, name: str, query: Annotated[Periods, Query()]) -> Response:
        with group_snapshot(engine, name) as (connection, found):
            return _page(request, query, groups.breadth(connection, found.name, query.window()))


def _add_history(router: APIRouter, engine: Engine, table: str) -> None:
    read, summary = _HISTORIES[table]

    @router.get(
        f"/monitors/{{name}}/{table}",
        name=table,
        summary=summary,
        response_model=schemas.page_of(table),
    )
    def rows(request: Request, name: str, query: Annotated[History, Query()]) -> Response:
        with monitor_snapshot(engine, name) as (connection, found):
            return _page(request, query, read(connection, found.name, query.as_of, query.window()))


def _add_present(router: APIRouter, engine: Engine, table: str) -> None:
    read, summary = _PRESENT[table]

    @router.get(
        f"/monitors/{{name}}/{table}",
        name=table,
        summary=summary,
        response_model=schemas.page_of(table),
    )
    def rows(request: Request, name: str, query: Annotated[Periods, Query()]) -> Response:
        with monitor_snapshot(engine, name) as (connection, found):
            return _page(request, query, read(connection, found.name, query.window()))


def _status(overview: Overview) -> Row:
    return status_of(overview) | {"active": overview.active}


def _page(request: Request, paging: Paging, rows: list[Any]) -> Response:
    """`rows` runs one past the page when there is another."""
    following = None
    if len(rows) > paging.limit:
        address = request.url.include_query_params(offset=paging.offset + paging.limit)
        following = f"{_proxy_prefix(request)}{address.path}?{address.query}"
    items = json_ready(rows[: paging.limit])
    return JSONResponse(
        {"items": items, "limit": paging.limit, "offset": paging.offset, "next": following}
    )


def _proxy_prefix(request: Request) -> str:
    """What a proxy has cut from the path. Nothing is taken that could lead to another host."""
    prefix = request.headers.get("x-forwarded-prefix", "").rstrip("/")
    return prefix if re.fullmatch(r"(/[\w.~%@:+=\-]+)+", prefix) else ""
