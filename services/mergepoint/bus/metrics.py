"""Serves a service's /metrics."""

import logging

from prometheus_client import start_http_server

from mergepoint.core.errors import MergepointError

log = logging.getLogger(__name__)


def serve_metrics(host: str, port: int) -> None:
    """Port 0 takes any free port."""
    try:
        server, _ = start_http_server(port, host)
    except OSError as error:
        raise MergepointError(
            f"cannot serve metrics on {host}:{port}: {error.strerror}. "
            "Choose another port with --metrics-port"
        ) from None
    log.info("metrics at http://%s:%d/metrics", host, server.server_port)
