"""Puts the routes together, and words what goes wrong: JSON for programs, a page for people."""

from collections.abc import Collection
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from sqlalchemy import Engine
from starlette.exceptions import HTTPException

from service.secrets import scrub
from service.web.api import api_routes
from service.web.guard import Guard
from service.web.pages import page, page_routes
from service.web.probes import Metrics, Readiness, probe_routes
from service.web.rendering import PLOTLY_SCRIPT, STATIC, VERSION, plotly_folder
from service.web.runbooks import runbook_routes
from storage import StorageError


def create_app(
    engine: Engine,
    token: str | None,
    metrics: Metrics,
    readiness: Readiness,
    hosts: Collection[str] | None = None,
) -> FastAPI:
    """The daemon's HTTP side. It only reads, and reads everything from SQL."""
    # FastAPI's own documentation pages load scripts from another host.
    app = FastAPI(
        title="Regimon",
        version=VERSION,
        description="Read-only. Where a token is set, send it as `Authorization: Bearer TOKEN`.",
        docs_url=None,
        redoc_url=None,
    )
    app.include_router(probe_routes(metrics, readiness))
    app.include_router(api_routes(engine))
    app.include_router(page_routes(engine))
    app.include_router(runbook_routes())

    plotly = StaticFiles(directory=plotly_folder())

    @app.get(f"/static/{PLOTLY_SCRIPT}", include_in_schema=False)
    async def plotly_script(request: Request) -> Response:
        return await plotly.get_response(PLOTLY_SCRIPT, request.scope)

    app.mount("/static", StaticFiles(directory=STATIC))
    app.exception_handler(HTTPException)(_refused)
    app.exception_handler(RequestValidationError)(_bad_parameters)
    app.exception_handler(StorageError)(_database_away)
    app.add_middleware(Guard, token=token, hosts=hosts)
    return app


async def _refused(request: Request, error: HTTPException) -> Response:
    response = _problem(request, error.status_code, error.detail)
    response.headers.update(error.headers or {})
    return response


async def _bad_parameters(request: Request, error: RequestValidationError) -> Response:
    problems = [
        f"{problem['loc'][-1]}: "
        + (
            "not a parameter of this path; /openapi.json lists them"
            if problem["type"] == "extra_forbidden"
            else problem["msg"].removeprefix("Value error, ")
        )
        for problem in error.errors()
    ]
    return _problem(request, 422, ". ".join(problems) + ".")


async def _database_away(request: Request, error: StorageError) -> Response:
    return _problem(request, 503, scrub(str(error)))


def _problem(request: Request, status: int, message: str) -> Response:
    if request.scope["path"].startswith("/api/"):
        return JSONResponse({"detail": message}, status)
    title = HTTPStatus(status).phrase
    return page(request, "problem.html", status, title=title, message=message)
