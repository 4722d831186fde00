"""The display beside an embedded broker and its sequencer, which `demo` and `live` share."""

import argparse
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mergepoint.bus.processes import LOOPBACK, child, free_port
from mergepoint.cli import options
from mergepoint.core.errors import MergepointError

if TYPE_CHECKING:
    from mergepoint.cli.stack import Stack

_USUAL_PORT = 8080


def add_page(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(runs_until_stopped=True)
    parser.add_argument(
        "--port", type=options.port, help=f"of the page (default: {_USUAL_PORT}, or a free one)"
    )
    parser.add_argument(
        "--duration", type=options.seconds, metavar="S", help="stop after this many seconds"
    )


def chosen_port(asked: int | None) -> int:
    """A port that was asked for must be free. The usual one gives way to any that is."""
    try:
        return free_port(_USUAL_PORT if asked is None else asked)
    except MergepointError:
        if asked is None:
            return free_port()
        raise


def address(port: int) -> str:
    return f"http://{LOOPBACK}:{port}/"


@contextmanager
def stack_with_page(airport: str, port: int, sequencer_options: list[str]) -> Iterator["Stack"]:
    """`airport` is a code or a path. It gives the display the layout."""
    from mergepoint.cli.stack import local_stack, plaintext_environment

    with local_stack(sequencer_options) as stack:
        command = [sys.executable, "-m", "mergepoint", "display", "--port", str(port)]
        command += [f"--airport={airport}", "--broker", stack.bus.broker]
        command += ["--topic-prefix", stack.bus.prefix]
        with child(command, env=plaintext_environment()) as display:
            stack.processes["display"] = display
            yield stack


@contextmanager
def ending_with_any_child(stack: "Stack") -> Iterator[None]:
    """Raises in the block as soon as one of the stack's processes stops, even while it waits."""
    before = signal.signal(signal.SIGCHLD, lambda *_: stack.require_alive())
    try:
        stack.require_alive()
        yield
    finally:
        signal.signal(signal.SIGCHLD, before)
