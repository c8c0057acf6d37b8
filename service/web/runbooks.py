"""docs/runbooks.md as a page, so that an alert has an address to link to."""

from functools import cache
from pathlib import Path

from fastapi import APIRouter, Request, Response

from service.web.pages import page


def runbook_routes() -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/runbooks")
    def runbooks(request: Request) -> Response:
        return page(request, "runbooks.html", text=_as_html())

    return router


@cache
def _as_html() -> str:
    from markdown_it import MarkdownIt

    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(_source().read_text("utf-8"))
    for position, token in enumerate(tokens):
        if token.type == "heading_open":
            token.attrSet("id", tokens[position + 1].content.lower())
        # The other pages of the manual are not served, so links to them become plain text.
        if token.children:
            token.children = [part for part in token.children if not part.type.startswith("link_")]
    return str(markdown.renderer.render(tokens, markdown.options, {}))


def _source() -> Path:
    """Beside this module when installed from a wheel, and among the docs in a checkout."""
    installed = Path(__file__).with_name("runbooks.md")
    return installed if installed.exists() else installed.parents[2] / "docs" / installed.name
