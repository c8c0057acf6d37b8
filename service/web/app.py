"""Puts the routes together."""

from fastapi import FastAPI
from sqlalchemy import Engine

from service.web.guard import Guard
from service.web.probes import Metrics, Readiness, probe_routes


def create_app(
    engine: Engine, token: str | None, metrics: Metrics, readiness: Readiness
) -> FastAPI:
    """The daemon's HTTP side. It only reads, and reads everything from SQL."""
    # FastAPI's own documentation pages load scripts from another host.
    app = FastAPI(title="Regimon", docs_url=None, redoc_url=None)
    app.state.engine = engine
    app.include_router(probe_routes(metrics, readiness))
    app.add_middleware(Guard, token=token)
    return app
