"""The `mergepoint` command. It imports only the module of the command that is run."""

import argparse
import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Container, Sequence
from importlib import import_module
from typing import NoReturn

SUMMARIES = {
    "airport": "Derive an airport file from a recording, import one, check one, or plot one.",
    "broker": "Run the embedded Kafka broker on loopback. It keeps its topics in memory only.",
    "command": "Send a controller's command to a running sequencer, and print its answer.",
    "demo": (
        "Run everything on an embedded broker, with simulated aircraft that follow the advisories."
    ),
    "display": "Serve the arrival display: a web page and its HTTP API, fed from the bus.",
    "entries": "Print the entry events found in an ADS-B recording, as JSON Lines.",
    "flyout": "Fly the advisories in a simulator, and measure how well they hold.",
    "ingest": (
        "Send a live feed, a recording, an entry list or synthetic traffic to the bus, as one run."
    ),
    "live": "Show a live feed or a recording on the page, with everything on an embedded broker.",
    "paper": "Run the experiment of Cecen (2022), and print its results beside the published ones.",
    "plan": "Solve one list of arrivals at once.",
    "replay": "Run a recording or an entry list through the rolling engine, and write a report.",
    "sequencer": "Run the sequencer: read events, plan, and publish advisories.",
    "synth": "Print synthetic entry events, as JSON Lines.",
    "watch": "Print advisories from the bus as they come. Refused events go to standard error.",
}
"""Each module of `commands` with its docstring, repeated here so that `--help` imports none."""


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # JSON is UTF-8 whatever the locale.
    # No array here is large enough for NumPy's further threads, which spin while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)  # Or the last collections walk through all that was imported.
    words = sys.argv[1:] if arguments is None else arguments
    # No option before the command takes a value, so the command is the first word that is none.
    named = [word for word in words if not word.startswith("-")][:1]
    return _run(_parser(named).parse_args(words))


def _run(args: argparse.Namespace) -> int:
    """Runs the command, and turns each way that it can end into an exit status."""
    import logging

    from mergepoint.bus.logs import FORMAT_VARIABLE, Logs
    from mergepoint.core.errors import MergepointError

    args.logs = Logs(args.command, os.environ.get(FORMAT_VARIABLE) or "text", args.verbose)
    # SIGTERM acts as Ctrl-C does, so that every `with` block closes and no child is left.
    # SIGINT is set too, since a shell starts background jobs with it ignored.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        args.logs.set_up()
        args.run(args)
        sys.stdout.flush()
    except MergepointError as error:
        if args.logs.format == "json":
            logging.getLogger(__name__).error("%s", error)
        else:
            print(f"mergepoint {args.command}: {error}", file=sys.stderr)
        return 2
    except ModuleNotFoundError as error:  # `make demo` installs only what the demo needs.
        cure = "run `make install`, or install the package with all its dependencies"
        print(f"mergepoint {args.command}: it needs {error.name}: {cure}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 0 if args.runs_until_stopped else 130
    except BrokenPipeError:
        # The reader, such as `head`, has enough. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser(with_options: Container[str] = SUMMARIES) -> argparse.ArgumentParser:
    """It lists every command, but can parse only those in `with_options`."""
    parser = argparse.ArgumentParser(
        prog="mergepoint", description="An open arrival manager.", allow_abbrev=False
    )
    parser.add_argument(
        "--version", action=_Version, nargs=0, default=argparse.SUPPRESS, help="show the version"
    )
    choices = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, about in SUMMARIES.items():
        command = choices.add_parser(name, help=about, description=about, allow_abbrev=False)
        if name in with_options:
            module = import_module(f"mergepoint.cli.commands.{name}")
            command.set_defaults(run=module.run, runs_until_stopped=False)
            module.configure(command)
            _add_verbose(command)
    return parser


class _Version(argparse.Action):
    """Looks the version up only when it is asked for, since that takes longer than `--help`."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version

        print(version("mergepoint"))
        parser.exit()


def _add_verbose(parser: argparse.ArgumentParser) -> None:
    """A command with actions gets `--verbose` on each action, so that it can come last."""
    nested = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    for subcommand in nested[0].choices.values() if nested else [parser]:
        subcommand.add_argument("--verbose", action="store_true", help="log what libraries do too")
