"""Child processes that do not outlive their parent."""

import ctypes
import signal
import socket
import subprocess
import sys
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import IO

from mergepoint.core.errors import MergepointError

LOOPBACK = "127.0.0.1"
_PR_SET_PDEATHSIG = 1
_handed_out: deque[int] = deque(maxlen=20)
"""The last ports given. Their servers may not listen yet, so the system could offer them again."""


def free_port(port: int = 0) -> int:
    """`port` if it is free on loopback, or any free port for 0."""
    found = _probe(port)
    while not port and found in _handed_out:
        found = _probe(0)
    _handed_out.append(found)
    return found


def _probe(port: int) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except OSError as error:
            raise MergepointError(
                f"cannot listen on port {port}: {error.strerror}. Choose another with --port"
            ) from None
        return int(probe.getsockname()[1])


@contextmanager
def child(
    command: Sequence[str],
    *,
    grace_s: float = 8,
    output: IO[bytes] | None = None,
    env: Mapping[str, str] | None = None,
) -> Iterator["subprocess.Popen[bytes]"]:
    """Runs `command` for the length of the block. On Linux it also dies if this process is killed.

    It has a session of its own, so that Ctrl-C reaches the parent alone, which then stops its
    children in order.
    """
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
    process = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        env=env,
        start_new_session=True,
        preexec_fn=(lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))) if prctl else None,
    )
    try:
        yield process
    finally:
        try:
            process.terminate()
            process.wait(grace_s)
        except subprocess.TimeoutExpired:
            pass
        finally:
            process.kill()
            process.wait()
