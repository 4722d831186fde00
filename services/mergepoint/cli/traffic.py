"""The options for synthetic traffic, which several commands share."""

import argparse
from collections.abc import Iterator
from datetime import UTC, datetime

from pydantic import TypeAdapter

from mergepoint.cli.options import ranged
from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import Time, parse_time
from mergepoint.core.messages.events import Entry
from mergepoint.ingest.synthetic import synthetic_entries


def add_traffic(
    parser: argparse.ArgumentParser,
    *,
    flights: int | None = None,
    start: str | None = None,
    rate: float = 40,
    heavy: float = 0,
) -> None:
    group, share = parser.add_argument_group("synthetic traffic"), ranged(float, 0, 1)
    for name, kind, default, metavar, about in (
        ("flights", ranged(int, 1, 1e6), flights, "N", f"(default: {flights or 'no end'})"),
        ("rate", ranged(float, 1, 1e5), rate, "PER_HOUR", f"mean arrival rate (default: {rate})"),
        ("seed", int, 1, "S", "(default: 1)"),
        ("heavy", share, heavy, "SHARE", f"of heavy aircraft, 0 to 1 (default: {heavy})"),
        ("light", share, 0, "SHARE", "of light jets, 0 to 1 (default: 0)"),
        ("turboprop", share, 0, "SHARE", "of turboprops, 0 to 1 (default: 0)"),
        ("piston", share, 0, "SHARE", "of piston aircraft, 0 to 1 (default: 0)"),
        (
            "start",
            iso_time,
            start,
            "TIME",
            f"when the first is heard of (default: {start or 'now'})",
        ),
    ):
        group.add_argument(f"--{name}", type=kind, default=default, metavar=metavar, help=about)


def iso_time(text: str) -> datetime:
    try:
        return TypeAdapter[datetime](Time).validate_python(parse_time(text))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"must be a time from 1970 to 2200 such as 2026-01-01T12:00:00Z, not {text!r}"
        ) from None


def traffic(args: argparse.Namespace, airport: Airport) -> Iterator[Entry]:
    if args.heavy + args.light + args.turboprop + args.piston > 1 + 1e-9:
        raise MergepointError("--heavy, --light, --turboprop and --piston must not exceed 1 in all")
    return synthetic_entries(
        airport,
        start=args.start or datetime.now(UTC).replace(microsecond=0),
        rate_per_hour=args.rate,
        seed=args.seed,
        flights=args.flights,
        heavy=args.heavy,
        light=args.light,
        turboprop=args.turboprop,
        piston=args.piston,
    )
