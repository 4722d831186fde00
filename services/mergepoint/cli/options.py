"""The options that several commands share."""

import argparse
import math
import os
import secrets
from collections.abc import Callable
from datetime import UTC, datetime
from typing import get_args

from pydantic import TypeAdapter, ValidationError

from mergepoint.bus.processes import LOOPBACK
from mergepoint.bus.security import Security
from mergepoint.bus.settings import DEFAULT_BROKER, DEFAULT_PREFIX, BusSettings
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.load import bundled_airports, load_airport
from mergepoint.core.fields import MODEL_NAMES, PerformanceSource, RunId

AIRPORT_HELP = f"{', '.join(bundled_airports())}, or the path of an airport file"
EMBEDDED = "embedded"
"""As the default of `broker`, it marks a command that always brings its own."""


def ranged(kind: type[int] | type[float], least: float, most: float) -> Callable[[str], float]:
    """An argument type for numbers from `least` to `most`."""

    def number(text: str) -> float:
        if not least <= (value := kind(text)) <= most:
            raise argparse.ArgumentTypeError(f"must be between {least:g} and {most:g}, not {text}")
        return value

    return number


port = ranged(int, 0, 65_535)
seconds = ranged(float, 0.001, 1e9)


def speed(text: str) -> float:
    return math.inf if text == "max" else ranged(float, 0.01, 1e6)(text)


def run_id(text: str) -> str:
    try:
        return TypeAdapter[str](RunId).validate_python(text)
    except ValidationError:
        raise argparse.ArgumentTypeError(
            f"must be up to 64 letters, digits and `_.-`, the first a letter or digit, not {text!r}"
        ) from None


def new_run_id(kind: str) -> str:
    return f"{kind}-{datetime.now(UTC):%Y%m%dT%H%M%S}-{secrets.token_hex(3)}"


def reword(parser: argparse.ArgumentParser, **helps: str) -> None:
    """Gives new help to options that were taken over from another command."""
    actions = {action.dest: action for action in parser._actions}
    for name, text in helps.items():
        actions[name].help = text


def add_airport(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    about = AIRPORT_HELP + (f" (default: {default})" if default else "")
    parser.add_argument("--airport", required=not default, default=default, help=about)


def airport_code(code_or_path: str) -> str:
    """For a client of the bus, which needs no definition of an airport that it names by code."""
    return code_or_path.upper() if code_or_path.isalnum() else load_airport(code_or_path).icao


def add_planning(
    parser: argparse.ArgumentParser, model: str | None = "ps", *, also: tuple[str, ...] = ()
) -> None:
    about = f"""(default: {model or "the sequencer's"})"""
    parser.add_argument("--model", choices=MODEL_NAMES + also, default=model, help=about)
    parser.add_argument(
        "--performance",
        choices=get_args(PerformanceSource),
        help="the source of aircraft performance (default: the airport file's)",
    )
    parser.add_argument(
        "--deadline",
        type=ranged(float, 0.001, 120),
        metavar="S",
        help="seconds allowed for one solve (default: the airport file's)",
    )


def planning_changes(args: argparse.Namespace) -> dict[str, object]:
    given = {"performance": args.performance, "deadline_s": args.deadline}
    return {name: value for name, value in given.items() if value is not None}


def planned_airport(args: argparse.Namespace, code_or_path: str | None = None) -> Airport:
    """The airport with the options of `add_planning` applied, and fit to be planned with them."""
    airport = load_airport(code_or_path or args.airport).with_planning(**planning_changes(args))
    if args.model in MODEL_NAMES:
        airport.require(args.model)
    if airport.planning.performance == "bada":
        from mergepoint.core.performance.fleet import identify

        identify("bada", None, None)  # Says now, not at the first flight, if BADA is missing.
    return airport


def add_bus(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    if parser.get_default("broker") == EMBEDDED:
        return
    parser.add_argument(
        "--broker",
        metavar="HOST:PORT",
        default=None if optional else os.environ.get("MERGEPOINT_BROKER") or DEFAULT_BROKER,
        help="go through this broker and its sequencer (default: offline)"
        if optional
        else f"(default: MERGEPOINT_BROKER, or {DEFAULT_BROKER})",
    )
    parser.add_argument(
        "--topic-prefix",
        metavar="NAME",
        default=os.environ.get("MERGEPOINT_TOPIC_PREFIX") or DEFAULT_PREFIX,
        help=f"(default: MERGEPOINT_TOPIC_PREFIX, or {DEFAULT_PREFIX})",
    )


def bus(args: argparse.Namespace) -> BusSettings:
    return BusSettings(args.broker, args.topic_prefix, Security.from_environment(os.environ))


def add_metrics(parser: argparse.ArgumentParser, default_port: int | None) -> None:
    parser.add_argument(
        "--metrics-host", default=LOOPBACK, metavar="HOST", help=f"(default: {LOOPBACK})"
    )
    parser.add_argument(
        "--metrics-port",
        type=port,
        default=default_port,
        metavar="PORT",
        help="serve /metrics, /healthz and /readyz here; 0 takes a free port "
        f"(default: {default_port or 'off'})",
    )
