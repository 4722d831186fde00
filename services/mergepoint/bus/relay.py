"""Stands in front of the embedded broker, so that an older librdkafka can connect to it.

Tansu ends its answer to ApiVersions with four optional tagged fields, each at its default. That is
valid, but librdkafka 2.0.2, which Debian 12's kcat uses, skips one byte too few of each and fails
with "Read underflow". The relay leaves the four out, and changes nothing else.
"""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer

from mergepoint.bus.processes import LOOPBACK

_DEFAULT_TAGS = bytes.fromhex("04 000101 0108ffffffffffffffff 020101 030100")
_NO_TAGS = b"\0"


@contextmanager
def relay(port: int, broker_port: int) -> Iterator[None]:
    """Passes connections on from one loopback port to another, for the length of the block."""

    class Connection(BaseRequestHandler):
        def handle(self) -> None:
            with suppress(OSError), socket.create_connection((LOOPBACK, broker_port)) as broker:
                _join(self.request, broker)

    class Server(ThreadingTCPServer):
        allow_reuse_address = daemon_threads = True
        request_queue_size = 128

    with Server((LOOPBACK, port), Connection) as server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


def _join(client: socket.socket, broker: socket.socket) -> None:
    """Copies both ways until either side closes, and mends the broker's first answer."""
    for end in (client, broker):
        end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    threading.Thread(target=_copy, args=(client, broker), daemon=True).start()
    # ApiVersions is the first request on a connection.
    size = int.from_bytes(broker.recv(4, socket.MSG_WAITALL))
    if size and len(answer := broker.recv(size, socket.MSG_WAITALL)) == size:
        if answer.endswith(_DEFAULT_TAGS):
            answer = answer.removesuffix(_DEFAULT_TAGS) + _NO_TAGS
        client.sendall(len(answer).to_bytes(4) + answer)
        _copy(broker, client)


def _copy(source: socket.socket, sink: socket.socket) -> None:
    with suppress(OSError):
        while data := source.recv(2**16):
            sink.sendall(data)
    with suppress(OSError):
        sink.shutdown(socket.SHUT_WR)
