"""The options of the fly-out simulator, which `flyout` and `demo` share."""

import argparse
from collections.abc import Iterable
from typing import TYPE_CHECKING

from mergepoint.cli import options
from mergepoint.cli.options import ranged

if TYPE_CHECKING:
    from mergepoint.api.flyout import Pilot
    from mergepoint.core.airport.airport import Airport
    from mergepoint.core.messages.events import Entry
    from mergepoint.study.flyout.simulation import Simulation


def add_simulator(parser: argparse.ArgumentParser, **defaults: object) -> None:
    group = parser.add_argument_group("the simulated world")
    for name, kind, default, metavar, about in (
        ("wind", _wind, "0/0", "DEG/KT", "the forecast at FL300; a third of it at the ground"),
        ("temperature", ranged(float, -40, 40), 0, "K", "above the standard atmosphere"),
        ("entry-error", ranged(float, 0, 300), 0, "S", "standard deviation of first estimates"),
        ("wind-error", ranged(float, 0, 50), 0, "KT", "how far the wind is from the forecast"),
        ("speed-error", ranged(float, 0, 20), 0, "KT", "standard deviation of each pilot's speed"),
        ("ignoring", ranged(float, 0, 1), 0, "SHARE", "of flights that ignore their advice"),
        ("report-every", ranged(float, 0, 600), 20, "S", "between position reports; 0 for none"),
        ("buffer", ranged(float, 0, 120), None, "S", "in place of the airport file's buffer_s"),
        ("answers", _span, None, "S-S", "how long pilots take to act, such as 3-12"),
        ("closure", _closure, None, "S+S", "close the runways so far into the run, for so long"),
        ("go-arounds", ranged(int, 0, 10_000), 0, "N", "so many flights go around, once each"),
    ):
        value = defaults.get(name.replace("-", "_"), default)
        about += "" if value is None else f" (default: {value})"
        group.add_argument(f"--{name}", type=kind, default=value, metavar=metavar, help=about)


def simulation(
    args: argparse.Namespace, airport: "Airport", entries: Iterable["Entry"], pilot: "Pilot" = "own"
) -> "Simulation":
    """From the options of `add_simulator`."""
    from mergepoint.api.flyout import SimulatorSettings, new_simulation

    settings = SimulatorSettings(
        seed=args.seed,
        wind=args.wind,
        temperature_k=args.temperature,
        entry_error_s=args.entry_error,
        wind_error_kt=args.wind_error,
        speed_error_kt=args.speed_error,
        ignoring=args.ignoring,
        report_every_s=args.report_every,
        answers_s=args.answers,
        closure_s=args.closure,
        go_arounds=args.go_arounds,
        pilot=pilot,
    )
    if args.buffer is not None:
        airport = airport.with_planning(buffer_s=args.buffer)
    return new_simulation(entries, airport, args.model, options.new_run_id(args.command), settings)


def _wind(text: str) -> tuple[float, float]:
    try:
        from_deg, speed_kt = text.split("/")
        return ranged(float, 0, 360)(from_deg), ranged(float, 0, 150)(speed_kt)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write it as 240/45, not {text!r}") from None


def _span(text: str) -> tuple[float, float]:
    least_s, most_s = _two_times(text, "-", 60, "3-12")
    return min(least_s, most_s), max(least_s, most_s)


def _closure(text: str) -> tuple[float, float]:
    after_s, duration_s = _two_times(text, "+", 86_400, "3600+1800")
    return max(after_s, 1), max(duration_s, 1)


def _two_times(text: str, between: str, most_s: float, example: str) -> tuple[float, float]:
    try:
        first, second = map(ranged(float, 0, most_s), text.split(between))
    except ValueError:
        raise argparse.ArgumentTypeError(f"write it as {example}, not {text!r}") from None
    return first, second
