"""Derive an airport file from a recording, import one, check one, or plot one."""

import argparse
import logging
from collections.abc import Callable
from pathlib import Path

from mergepoint.cli import options, recordings
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.load import load_airport
from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.ingest.aerodromes import aerodromes, icao_of
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.files import read_flights, read_traffic
from mergepoint.ingest.traffic import Traffic

log = logging.getLogger(__name__)

_BEYOND_RING_NM = 20
"""Tracks are read this much further out than the ring, to see them cross it."""


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION")

    def add(name: str, action: Callable[[argparse.Namespace], None]) -> argparse.ArgumentParser:
        about = action.__doc__
        command = actions.add_parser(name, help=about, description=about, allow_abbrev=False)
        command.set_defaults(action=action)
        return command

    init = add("init", _init)
    init.add_argument("icao", type=str.upper, metavar="ICAO", help="such as EGLL")
    init.add_argument(
        "--radius",
        type=options.ranged(float, 20, 200),
        metavar="NM",
        help="of the ring of entry fixes (default: 40, or less if the tracks are shorter)",
    )
    _add_tracks(init, required=True)

    check, plot = add("check", _check), add("plot", _plot)
    for command in (check, plot):
        command.add_argument("airport", metavar="AIRPORT", help=options.AIRPORT_HELP)
        _add_tracks(command, required=False)
    plot.add_argument(
        "--out", type=Path, metavar="FILE", help=".png, .svg or .pdf (default: ICAO.png)"
    )

    imports = add("import", _import)
    imports.add_argument(
        "file", metavar="FILE", help="openScope's JSON, or ARINC 424; plain, gzipped or zipped"
    )
    imports.add_argument("--icao", metavar="CODE", help="which airport, if the file has several")


def _add_tracks(parser: argparse.ArgumentParser, *, required: bool) -> None:
    about = f"a recording: {recordings.FILES_HELP}"
    parser.add_argument("--tracks", nargs="+", required=required, metavar="FILE", help=about)
    recordings.add_reading(parser)


def run(args: argparse.Namespace) -> None:
    args.action(args)


def _init(args: argparse.Namespace) -> None:
    """Print an airport file, derived from the arrivals in a recording."""
    from mergepoint.ingest.derive.airport_file import airport_file

    if (aerodrome := aerodromes().get(icao_of(args.icao) or args.icao)) is None:
        raise MergepointError(
            f"no airport has the ICAO code {excerpt(args.icao)}. For one that is not listed, "
            "copy a bundled airport file"
        )
    range_nm = (args.radius or 40) + _BEYOND_RING_NM
    flights = read_flights(args.tracks, aerodrome, range_nm, options=recordings.read_options(args))
    print(airport_file(flights, aerodrome, args.radius), end="")


def _import(args: argparse.Namespace) -> None:
    """Print an airport file, made from published procedures."""
    from mergepoint.ingest.procedures.airport_file import import_airport

    imported = import_airport(args.file, args.icao)
    for note in imported.notes:
        log.warning("%s", note)
    print(imported.text, end="")


def _check(args: argparse.Namespace) -> None:
    """Validate an airport file, fly each of its routes, and compare it with a recording."""
    from mergepoint.study.layout.check import check_airport, compare_with

    airport = load_airport(args.airport)
    print(*check_airport(airport), sep="\n")
    if args.tracks:
        traffic = _recorded(args, airport)
        print(*compare_with(airport, traffic.events, traffic.tracks), sep="\n")


def _plot(args: argparse.Namespace) -> None:
    """Draw an airport's layout, over the arrivals of a recording if one is given."""
    from mergepoint.study.layout.plot import layout_figure

    airport = load_airport(args.airport)
    out = args.out or Path(f"{airport.icao}.png")
    if out.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise MergepointError(f"--out must end in .png, .svg or .pdf, not {out.name}")
    figure = layout_figure(airport, _recorded(args, airport).tracks.values())
    figure.suptitle(f"{airport.icao} {airport.name}", parse_math=False)
    try:
        figure.savefig(out, dpi=130)
    except OSError as error:
        raise MergepointError(f"cannot write {out}: {error.strerror}") from None
    log.info("wrote %s", out)


def _recorded(args: argparse.Namespace, airport: Airport) -> Traffic:
    if not args.tracks:
        return Traffic()
    reading = recordings.read_options(args)
    return read_traffic(args.tracks, Detection(Ring(airport)), "full", options=reading)
