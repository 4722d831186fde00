"""The `mergepoint` command."""

import argparse
import io
import logging
import os
import pkgutil
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from mergepoint.bus.logs import FORMAT_VARIABLE, Logs
from mergepoint.cli import commands
from mergepoint.core.errors import MergepointError


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # JSON is UTF-8 whatever the locale.
    args = _parser().parse_args(arguments)
    args.logs = Logs(args.command, os.environ.get(FORMAT_VARIABLE) or "text", args.verbose)
    # So that every `with` block closes and no child is left, as on Ctrl-C. SIGINT is set too,
    # since a shell starts background jobs with it ignored.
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


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mergepoint", description="An open arrival manager.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=version("mergepoint"))
    choices = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for _, name, _ in pkgutil.iter_modules(commands.__path__):
        module = import_module(f"{commands.__name__}.{name}")
        about = module.__doc__
        command = choices.add_parser(name, help=about, description=about, allow_abbrev=False)
        command.set_defaults(run=module.run, runs_until_stopped=False)
        module.configure(command)
        _add_verbose(command)
    return parser


def _add_verbose(parser: argparse.ArgumentParser) -> None:
    """To the parser, or to each of its own subcommands, so that it can come last on the line."""
    nested = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    for subcommand in nested[0].choices.values() if nested else [parser]:
        subcommand.add_argument("--verbose", action="store_true", help="log what libraries do too")
