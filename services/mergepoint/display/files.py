"""Serves the page's own files."""

from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

_PAGE = Path(__file__).parent / "page"
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def file_routes() -> list[web.RouteDef]:
    """A route for each file, so that no request can name a path of its own choosing."""
    return [
        web.get(f"/{path.relative_to(_PAGE).as_posix().removesuffix('index.html')}", _file(path))
        for path in _PAGE.rglob("*")
        if path.suffix in _MEDIA_TYPES
    ]


def _file(path: Path) -> Handler:
    body = path.read_bytes()

    async def serve(_: web.Request) -> web.Response:
        return web.Response(body=body, content_type=_MEDIA_TYPES[path.suffix], charset="utf-8")

    return serve
