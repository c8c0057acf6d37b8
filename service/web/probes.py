"""What machines poll: the metrics and the two health checks."""

from collections.abc import Callable

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

Metrics = Callable[[], bytes]
"""The body of a scrape, in Prometheus's text format."""
Readiness = Callable[[], str | None]
"""None when the service is ready, otherwise why not. Anyone may read the reason."""


def probe_routes(metrics: Metrics, readiness: Readiness) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    # Asynchronous, so that it answers even when every worker thread waits on the database.
    @router.api_route("/healthz", methods=["GET", "HEAD"])
    async def alive() -> Response:
        return PlainTextResponse("ok\n")

    @router.api_route("/readyz", methods=["GET", "HEAD"])
    def ready() -> Response:
        reason = readiness()
        return PlainTextResponse(f"{reason or 'ready'}\n", status_code=503 if reason else 200)

    @router.get("/metrics")
    def scrape() -> Response:
        return Response(metrics(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return router
