"""Serves a service's /metrics, /healthz and /readyz."""

import logging
import socket
import threading
from collections.abc import Iterator
from http import HTTPStatus
from http.server import ThreadingHTTPServer

from prometheus_client import REGISTRY, Metric, MetricsHandler
from prometheus_client.parser import text_string_to_metric_families
from prometheus_client.registry import Collector

from mergepoint.bus import health
from mergepoint.core.errors import MergepointError

log = logging.getLogger(__name__)


class _Routes(MetricsHandler):
    timeout = 10

    def do_GET(self) -> None:
        route = self.path.partition("?")[0]
        if route == "/metrics":
            super().do_GET()
        elif route == "/readyz" and (problems := health.problems()):
            self._reply(HTTPStatus.SERVICE_UNAVAILABLE, "\n".join(problems))
        elif route in ("/healthz", "/readyz"):
            self._reply(HTTPStatus.OK, "ok")
        else:
            self._reply(HTTPStatus.NOT_FOUND, "there are /metrics, /healthz and /readyz")

    def _reply(self, status: HTTPStatus, text: str) -> None:
        self.send_response(status)
        self.send_header("Content-Type", "text/plain; charset=utf-8")
        self.end_headers()
        self.wfile.write(f"{text}\n".encode())


class _Child(Collector):
    def __init__(self, port: int) -> None:
        self._port = port

    def collect(self) -> Iterator[Metric]:
        """Leaves out the metrics of Python and of the process, which would clash with our own."""
        families = text_string_to_metric_families(health.fetch(self._port, "/metrics") or "")
        return (family for family in families if family.name.startswith("mergepoint_"))


def include_metrics_of(name: str, port: int) -> None:
    """Makes the metrics and readiness of a child on loopback part of this process's own."""
    REGISTRY.register(_Child(port))
    health.CHECKS[name] = lambda: None if health.fetch(port, "/readyz") else "not ready"


def serve_metrics(host: str, port: int) -> None:
    """Port 0 takes any free port."""

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

        def handle_error(self, *_: object) -> None:
            log.debug("a request failed", exc_info=True)  # Such as a probe that hung up.

    try:
        server = Server((host, port), _Routes)
    except OSError as error:
        raise MergepointError(
            f"cannot serve metrics on {host}:{port}: {error.strerror}. "
            "Choose another port with --metrics-port"
        ) from None
    threading.Thread(target=server.serve_forever, daemon=True).start()
    log.info("metrics at http://%s:%d/metrics", host, server.server_port)
