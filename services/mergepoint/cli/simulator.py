"""The options of the fly-out simulator, which `flyout` and `demo` share."""

import argparse
import math
import random
from collections.abc import Iterable, Sized
from typing import TYPE_CHECKING

from mergepoint.cli import options
from mergepoint.cli.options import ranged
from mergepoint.core.messages.events import Entry

if TYPE_CHECKING:
    from mergepoint.core.airport.airport import Airport
    from mergepoint.study.flyout.simulation import Simulation

_GO_AROUNDS_AMONG = 100
"""Of traffic that has no end, the first so many."""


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
    args: argparse.Namespace, airport: "Airport", entries: Iterable[Entry], pilot: str = "own"
) -> "Simulation":
    from mergepoint.study.flyout.atmosphere import Atmosphere, Noise
    from mergepoint.study.flyout.bluesky.fleet import BlueSkyFleet
    from mergepoint.study.flyout.simulation import Simulation, Upsets

    noise = Noise(args.entry_error, args.wind_error, args.speed_error, args.ignoring, args.answers)
    flights = len(entries) if isinstance(entries, Sized) else _GO_AROUNDS_AMONG
    going_around = random.Random(args.seed).sample(range(flights), min(flights, args.go_arounds))
    air = Atmosphere(args.wind[0], args.wind[1], args.temperature, noise.wind_kt, args.seed)
    return Simulation(
        entries,
        airport if args.buffer is None else airport.with_planning(buffer_s=args.buffer),
        args.model,
        options.new_run_id(args.command),
        air,
        noise,
        seed=args.seed,
        report_s=args.report_every or math.inf,
        fleet=BlueSkyFleet(air) if pilot == "bluesky" else None,
        upsets=Upsets(args.closure, frozenset(going_around)),
    )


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
