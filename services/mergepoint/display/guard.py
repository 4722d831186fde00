"""Who may ask what: keeps other web pages out, and asks for the token."""

import ipaddress
import math
import secrets
import time
from dataclasses import dataclass
from urllib.parse import urlsplit

from aiohttp import web

from mergepoint.core.errors import MergepointError

TOKEN_VARIABLE = "MERGEPOINT_DISPLAY_TOKEN"
POST_BURST = 20
_POSTS_PER_S = 4
_SHORTEST_TOKEN = 16
_OWN_SITES = ("none", "same-origin")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass
class Allowance:
    """A token bucket."""

    left: float = POST_BURST
    counted_s: float = 0

    def spend(self, now_s: float) -> float:
        """Returns 0, or the seconds to wait if there is nothing left to spend."""
        self.left = min(POST_BURST, self.left + (now_s - self.counted_s) * _POSTS_PER_S)
        self.counted_s = now_s
        if self.left < 1:
            return (1 - self.left) / _POSTS_PER_S
        self.left -= 1
        return 0


class Guard:
    def __init__(self, host: str, token: str | None, *, guard_reading: bool = False) -> None:
        """`host` is where the server will listen."""
        cure = f"Set {TOKEN_VARIABLE} to {_SHORTEST_TOKEN} or more ASCII characters, without spaces"
        if not token and guard_reading:
            raise MergepointError(f"--guard-reading needs a token. {cure}")
        if not token and not is_loopback(host):
            raise MergepointError(f"commands need a token when --host is not loopback. {cure}")
        if token and (len(token) < _SHORTEST_TOKEN or not all("!" <= c <= "~" for c in token)):
            raise MergepointError(f"the token will not do. {cure}")
        self._token, self._guard_reading = token, guard_reading
        # Each has its own, so that a busy simulator cannot keep a controller waiting.
        self._commands, self._events = Allowance(), Allowance()

    def admit(self, request: web.Request) -> None:
        """Every request passes through here. The page's files and the health checks are public."""
        host = request.headers.get("Host", "").lower()
        # A page can point its own name at loopback, and would then count as the same origin.
        if not self._token and not is_loopback(_host_name(host)):
            raise web.HTTPForbidden(text="without a token, the Host must be localhost or loopback")
        if not request.path.startswith("/api/"):
            return
        origin = request.headers.get("Origin", f"http://{host}").lower()
        site = request.headers.get("Sec-Fetch-Site", "none")
        if not (origin in (f"http://{host}", f"https://{host}") and site in _OWN_SITES):
            raise web.HTTPForbidden(text="the API does not serve other web pages")
        if self._guard_reading:
            self._require_token(request, "all requests")

    def admit_command(self, request: web.Request) -> None:
        self._admit_post(request, "commands", self._commands)

    def admit_events(self, request: web.Request) -> None:
        self._admit_post(request, "posts of events", self._events)

    def _admit_post(self, request: web.Request, what: str, allowance: Allowance) -> None:
        self._require_token(request, what)
        # No form can send this type, and no other page's script without asking first.
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="send Content-Type: application/json")
        # This comes last, so that refused strangers cannot use up a controller's allowance.
        if wait_s := allowance.spend(time.monotonic()):
            raise web.HTTPTooManyRequests(
                text=f"more than {_POSTS_PER_S} {what} a second",
                headers={"Retry-After": str(math.ceil(wait_s))},
            )

    def _require_token(self, request: web.Request, what: str) -> None:
        if not self._token:
            return
        scheme, _, given = request.headers.get("Authorization", "").partition(" ")
        readable = scheme.lower() == "bearer" and given.isascii()
        if not (readable and secrets.compare_digest(given, self._token)):
            text = f"{what} need the display's token, as `Authorization: Bearer TOKEN`"
            raise web.HTTPUnauthorized(text=text, headers={"WWW-Authenticate": "Bearer"})


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
