"""The overview, each group's and monitor's page, and a monitor's download."""

import hashlib
import io
from collections import Counter
from datetime import UTC, datetime
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy import Engine

from service.reporting.exports import side_by_side, write_csv
from service.reporting.groups import groups_of
from service.timing.periods import label
from service.web import charts
from service.web.heat_map import heat_map
from service.web.listing import Listing, by_urgency
from service.web.lookup import group_snapshot, monitor_snapshot
from service.web.rendering import VERSION, render
from service.web.results import from_database
from storage import history, overviews, reading

SPARKLINE_PERIODS = 60
SHOWN_REVISIONS = 100
MOST_PERIODS = 100_000
SPANS = {24: "24 periods", 120: "120", 480: "480", MOST_PERIODS: "All"}


def page_routes(engine: Engine) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.api_route("/", methods=["GET", "HEAD"])
    def overview(request: Request) -> Response:
        with reading(engine) as connection:
            found = overviews(connection)
            monitors = by_urgency(found, datetime.now(UTC))
            if unchanged := _unchanged(request, monitors):
                return unchanged
            groups = groups_of(connection, found)
        return _live_page(
            request,
            "overview.html",
            monitors,
            tally=Counter(monitor.status["flag"] for monitor in monitors),
            groups=groups,
        )

    @router.api_route("/groups/{name}", methods=["GET", "HEAD"])
    def group(
        request: Request, name: str, periods: Annotated[int, Query(ge=1, le=MOST_PERIODS)] = 120
    ) -> Response:
        with group_snapshot(engine, name) as (connection, found):
            monitors = by_urgency(found.members, datetime.now(UTC))
            if unchanged := _unchanged(request, monitors):
                return unchanged
            drawn = heat_map(connection, found, periods)
        return _live_page(
            request,
            "group.html",
            monitors,
            group=found,
            listings={monitor.overview.name: monitor for monitor in monitors},
            map=drawn,
            periods=periods,
            spans=SPANS,
        )

    @router.api_route("/monitors/{name}", methods=["GET", "HEAD"])
    def monitor(request: Request, name: str) -> Response:
        with monitor_snapshot(engine, name) as (connection, found):
            monitors = by_urgency([found], datetime.now(UTC))
            if unchanged := _unchanged(request, monitors):
                return unchanged
            results = from_database(connection, found)
            newest = history.Window(limit=SHOWN_REVISIONS, newest_first=True)
            revisions = history.revisions(connection, found.name, window=newest)
        return _live_page(
            request,
            "monitor.html",
            monitors,
            results=results,
            charts=results and charts.prepare(results),
            revisions=revisions,
        )

    @router.get("/monitors/{name}/results.csv")
    def download(name: str) -> Response:
        with monitor_snapshot(engine, name) as (connection, found):
            if found.run is None:
                raise HTTPException(404, f"{found.name} has no results yet.")
            filtered = history.filtered(connection, found.name)
            filtered = history.with_conditions(connection, found.name, filtered)
            rows = side_by_side(filtered, history.smoothed(connection, found.name))
        frequency, text = found.run["frequency"], io.StringIO()
        write_csv(text, [{**row, "period": label(row["period"], frequency)} for row in rows])
        disposition = f"attachment; filename*=UTF-8''{quote(found.name)}.csv"
        return Response(
            text.getvalue(), media_type="text/csv", headers={"Content-Disposition": disposition}
        )

    # A picture of its own, so that a browser asks only for those that are on screen.
    @router.get("/monitors/{name}/sparkline.svg")
    def sparkline(name: str) -> Response:
        newest = history.Window(limit=SPARKLINE_PERIODS, newest_first=True)
        with reading(engine) as connection:
            rows = history.filtered(connection, name, window=newest)
        if not rows:
            raise HTTPException(404, f"There are no results for {name!r}.")
        picture = render("sparkline.svg", points=charts.unit_square(rows[::-1]))
        headers = {"Cache-Control": "private, max-age=3600"}
        return Response(picture, media_type="image/svg+xml", headers=headers)

    return router


def page(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    root = "../" * (request.scope["path"].count("/") - 1) or "./"
    return HTMLResponse(render(template, root=root, **values), status)


def _live_page(request: Request, template: str, monitors: list[Listing], **values: Any) -> Response:
    version = _version(monitors)
    uses_fred = any(monitor.uses_fred for monitor in monitors)
    values |= {"monitors": monitors, "uses_fred": uses_fred}
    response = page(request, template, version=version, **values)
    response.headers["ETag"] = version
    return response


def _unchanged(request: Request, monitors: list[Listing]) -> Response | None:
    """An open page asks again every few seconds, and is drawn afresh only when it would differ."""
    same = request.headers.get("if-none-match") == _version(monitors)
    return Response(status_code=304) if same else None


def _version(monitors: list[Listing]) -> str:
    digest = hashlib.sha256(VERSION.encode())
    for monitor in monitors:
        found = monitor.overview
        minute = found.last_success_at and found.last_success_at.replace(second=0, microsecond=0)
        results = (found.run_count, found.revision_count)
        times = (minute, found.last_release_at, found.next_release_at)
        words = (monitor.words, monitor.title, found.target, monitor.status["flags"])
        digest.update(repr((words, results, times)).encode())
    return f'W/"{digest.hexdigest()[:20]}"'
