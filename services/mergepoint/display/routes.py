"""The routes of the HTTP API."""

import asyncio
import time
from contextlib import suppress

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import ValidationError

from mergepoint.bus import health
from mergepoint.core.errors import MergepointError, describe, excerpt
from mergepoint.core.messages.commands import Command
from mergepoint.display.api import CommandRequest, Picture
from mergepoint.display.events import read_events
from mergepoint.display.files import file_routes
from mergepoint.display.guard import Guard
from mergepoint.display.link import Link
from mergepoint.display.run import Run

MOST_COMMAND_BYTES = 4096
MOST_EVENTS_BYTES = 1024 * 1024
MOST_STREAMS = 100
_STREAM_PERIOD_S = 0.5
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def application(link: Link, guard: Guard) -> web.Application:
    @web.middleware
    async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            guard.admit(request)
            return await handler(request)
        except web.HTTPError as error:
            headers = {k: v for k, v in error.headers.items() if k != "Content-Type"}
            return web.json_response({"error": error.text}, status=error.status, headers=headers)

    async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)

    app = web.Application(middlewares=[guarded], client_max_size=MOST_COMMAND_BYTES)
    app.on_response_prepare.append(add_headers)
    api, run = _Api(link, guard), "/api/runs/{airport}/{run_id}"
    app.router.add_get("/healthz", api.liveness)
    app.router.add_get("/readyz", api.readiness)
    app.router.add_get("/api/runs", api.runs)
    app.router.add_get(run, api.picture)
    app.router.add_get(f"{run}/stream", api.stream, allow_head=False)
    app.router.add_post(f"{run}/commands", api.command)
    app.router.add_post(f"{run}/events", api.events)
    app.add_routes(file_routes())
    return app


class _Api:
    def __init__(self, link: Link, guard: Guard) -> None:
        self._link, self._guard = link, guard
        self._streams = asyncio.Semaphore(MOST_STREAMS)

    async def liveness(self, _: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def readiness(self, request: web.Request) -> web.Response:
        if problems := await asyncio.to_thread(health.problems):
            return web.Response(status=503, text="\n".join(problems) + "\n")
        return await self.liveness(request)

    async def runs(self, _: web.Request) -> web.Response:
        runs = self._link.board.summaries(time.time())
        warnings = [self._link.outage.model_dump()] if self._link.outage else []
        return web.json_response({"runs": [run.model_dump() for run in runs], "warnings": warnings})

    async def picture(self, request: web.Request) -> web.Response:
        return web.json_response(text=self._picture(request).model_dump_json())

    async def stream(self, request: web.Request) -> web.StreamResponse:
        """Each event is made from the present picture, so a slow reader builds up no queue."""
        picture, sent = self._picture(request), None
        if self._streams.locked():
            raise web.HTTPServiceUnavailable(text=f"{MOST_STREAMS} streams are open already")
        response = web.StreamResponse(
            headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}
        )
        async with self._streams:
            with suppress(ConnectionError, web.HTTPNotFound):
                await response.prepare(request)
                while True:
                    await response.write(f"data: {_changes(sent, picture)}\n\n".encode())
                    await asyncio.sleep(_STREAM_PERIOD_S)
                    sent, picture = picture, self._picture(request)
        return response

    async def command(self, request: web.Request) -> web.Response:
        self._guard.admit_command(request)
        self._run(request)  # A command for an unknown run gets 404, and is not sent.
        airport, run_id = _run_named(request)
        try:
            # Unknown keys are refused: a misspelt `what_if` must not apply the command.
            asked = CommandRequest.model_validate_json(await request.read(), extra="forbid")
        except ValidationError as error:
            raise web.HTTPBadRequest(text=describe(error)) from None
        command = Command(airport=airport, run_id=run_id, **dict(asked))
        try:
            answer = await self._link.ask(command)
        except MergepointError as error:
            raise web.HTTPServiceUnavailable(text=str(error)) from None
        except TimeoutError:
            text = "the sequencer has not answered"
            if not command.what_if:
                text += f". It may still apply command {command.command_id}"
            raise web.HTTPGatewayTimeout(text=text) from None
        return web.json_response(text=answer.model_dump_json())

    async def events(self, request: web.Request) -> web.Response:
        """The run need not be known, since its first event opens it."""
        self._guard.admit_events(request)
        body = await request.clone(client_max_size=MOST_EVENTS_BYTES).read()
        try:
            events = await asyncio.to_thread(read_events, body, *_run_named(request))
        except MergepointError as error:
            raise web.HTTPBadRequest(text=f"nothing was sent: {error}") from None
        try:
            await self._link.send(events)
        except MergepointError as error:
            raise web.HTTPServiceUnavailable(text=str(error)) from None
        return web.json_response({"accepted": len(events)}, status=202)

    def _picture(self, request: web.Request) -> Picture:
        return self._run(request).picture(time.time(), self._link.outage)

    def _run(self, request: web.Request) -> Run:
        airport, run_id = _run_named(request)
        if not (run := self._link.board.find(airport, run_id)):
            text = f"no run {excerpt(run_id)} at {excerpt(airport)}; /api/runs lists them"
            raise web.HTTPNotFound(text=text)
        return run


def _run_named(request: web.Request) -> tuple[str, str]:
    return request.match_info["airport"].upper(), request.match_info["run_id"]


def _changes(old: Picture | None, new: Picture) -> str:
    """The clock and the members that differ, with only those advisories that are new."""
    if old is None:
        return new.model_dump_json()
    changed = {name for name, value in new if value != getattr(old, name)}
    had = {id(advisory) for advisory in old.advisories}
    fresh = tuple(advisory for advisory in new.advisories if id(advisory) not in had)
    return new.model_copy(update={"advisories": fresh}).model_dump_json(include=changed | {"clock"})
