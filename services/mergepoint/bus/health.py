"""Whether this process, the broker or a child is ready for work, and if not, why."""

import socket
import ssl
import time
from collections.abc import Callable
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from typing import NamedTuple

from mergepoint.bus.processes import LOOPBACK
from mergepoint.bus.security import VARIABLES
from mergepoint.bus.settings import BusSettings
from mergepoint.core.errors import MergepointError

CHECKS: dict[str, Callable[[], str | None]] = {"broker": lambda: "not connected yet"}
"""Each part of this process adds one, which says what is wrong, if anything. They are called from
the threads that serve /readyz."""
_START_TIMEOUT_S = 120


class _Opened(NamedTuple):
    host: str
    connection: socket.socket


def problems() -> list[str]:
    return [f"{name}: {problem}" for name, check in list(CHECKS.items()) if (problem := check())]


def fetch(port: int, route: str) -> str | None:
    """What a service on loopback answers, or None if it does not answer with success."""
    with (
        suppress(OSError, HTTPException),
        closing(HTTPConnection(LOOPBACK, port, timeout=5)) as connection,
    ):
        connection.request("GET", route)
        if (reply := connection.getresponse()).status == 200:
            return reply.read().decode()
    return None


def wait_until_ready(port: int) -> None:
    """Returns once the service at that port of loopback says that it is ready."""
    give_up = time.monotonic() + _START_TIMEOUT_S
    while fetch(port, "/readyz") is None:
        if time.monotonic() > give_up:
            raise MergepointError(
                f"http://{LOOPBACK}:{port}/readyz is not ready after {_START_TIMEOUT_S} s"
            )
        time.sleep(0.1)


def unreachable(bus: BusSettings) -> str | None:
    if not (opened := _open(bus)):
        return f"nothing listens at {bus.broker}"
    opened.connection.close()
    return None


def why_refused(bus: BusSettings) -> str:
    """kafka-python reports every failure to connect as a timeout, so this looks for the cause."""
    if not (opened := _open(bus)):
        return (
            f"no Kafka broker answers at {bus.broker}. Start one with `mergepoint broker`, "
            "or name yours with --broker or MERGEPOINT_BROKER"
        )
    security = bus.security
    with opened.connection:
        try:
            if security.tls:
                security.tls.wrap_socket(opened.connection, server_hostname=opened.host).close()
        except ssl.SSLCertVerificationError as error:
            return (
                f"the certificate of {bus.broker} is not trusted: {error.verify_message}. "
                f"Check the broker's name, and {VARIABLES}CA_FILE"
            )
        except OSError as error:
            return f"TLS with {bus.broker} failed: {error}. Check {VARIABLES}PROTOCOL"
    suspects = ["PROTOCOL"]
    if security.tls:
        suspects.append("CERT_FILE")
    if security.mechanism:
        suspects += ["MECHANISM", "USERNAME", "PASSWORD"]
    return (
        f"no Kafka broker answers at {bus.broker} over {security.protocol}, though the port is "
        f"open. Check {VARIABLES}{', _'.join(suspects)}; --verbose says more"
    )


def _open(bus: BusSettings) -> _Opened | None:
    """A connection to the first server that takes one, with that server's name."""
    for server in bus.servers:
        host, _, port = server.rpartition(":")
        with suppress(OSError, UnicodeError):
            host = host.strip("[]")
            return _Opened(host, socket.create_connection((host, int(port)), timeout=1))
    return None
