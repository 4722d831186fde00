"""The options for reading recordings and live feeds, which several commands share."""

import argparse
import logging
from datetime import UTC, tzinfo
from pathlib import Path
from typing import get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.events import Entry
from mergepoint.ingest.detection.arrivals import Hindsight
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.files import column_name, read_entries, read_traffic
from mergepoint.ingest.left_out import write_left_out
from mergepoint.ingest.lists.aircraft_table import read_aircraft_table
from mergepoint.ingest.lists.flight_list import read_flight_list
from mergepoint.ingest.lists.lookup import Lookup
from mergepoint.ingest.reading import ReadOptions
from mergepoint.ingest.saved.encodings import checked_encoding
from mergepoint.ingest.traffic import Traffic

log = logging.getLogger(__name__)

FILES_HELP = "files or folders, or - for standard input"


def time_zone(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise argparse.ArgumentTypeError(f"{name!r} is no zone such as Asia/Tokyo") from None


def add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--timezone",
        type=time_zone,
        metavar="ZONE",
        help="of times that name none, as in SBS logs; such as Asia/Tokyo (default: UTC)",
    )
    parser.add_argument(
        "--column",
        type=_column,
        action="append",
        default=[],
        metavar="NAME=COLUMN",
        help="the title or number of a column with an unusual name, such as time=Zeit, latitude=3 "
        "or altitude_m=alt; may be given many times",
    )
    parser.add_argument(
        "--encoding",
        type=_encoding,
        metavar="NAME",
        help="of text whose code page is in doubt, such as cp1252",
    )


def _column(text: str) -> tuple[str, str]:
    name, _, column = map(str.strip, text.partition("="))
    if not column:
        raise argparse.ArgumentTypeError("must be NAME=COLUMN, such as time=Zeit or latitude=3")
    try:
        return column_name(name), column
    except MergepointError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _encoding(name: str) -> str:
    try:
        return checked_encoding(name)
    except MergepointError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def read_options(args: argparse.Namespace) -> ReadOptions:
    """From the options of `add_reading`."""
    return ReadOptions(args.timezone or UTC, dict(args.column), args.encoding)


def add_detection(parser: argparse.ArgumentParser, hindsight: Hindsight) -> None:
    add_reading(parser)
    group = parser.add_argument_group("finding arrivals in ADS-B")
    group.add_argument(
        "--hindsight",
        choices=get_args(Hindsight),
        default=hindsight,
        help="what is known ahead in a recording: the true entry times, only who lands here, or "
        f"nothing, as on a live feed (default: {hindsight})",
    )
    group.add_argument(
        "--shadow",
        action=argparse.BooleanOptionalAction,
        help="the aircraft hear no advice: follow each to the ground, and predict its landing "
        "(default: only on a live feed)",
    )
    group.add_argument(
        "--feed-wind",
        action=argparse.BooleanOptionalAction,
        help="send the wind that readsb works out from aircraft (default: on a live feed, and in "
        "shadow mode)",
    )
    group.add_argument(
        "--flight-list",
        type=Path,
        metavar="FILE",
        help="flights by callsign, address or id, with or without destinations, or route tables "
        "of Virtual Radar Server; may be a folder or an archive",
    )
    group.add_argument(
        "--aircraft", type=Path, metavar="FILE", help="a table of icao24 and typecode"
    )
    group.add_argument(
        "--left-out",
        type=Path,
        metavar="FILE",
        help="write each track that is no arrival to this CSV file, with the reason",
    )


def detection(
    args: argparse.Namespace, airport: Airport, *, follow: bool = False, live: bool = False
) -> Detection:
    """From the options of `add_detection`. A live feed is in shadow mode unless told otherwise."""
    if args.shadow and follow:
        raise MergepointError(
            "--follow is for aircraft that hear the advisories, and --shadow for those that do "
            "not; give one of them"
        )
    shadow = (live and not follow) if args.shadow is None else args.shadow
    options = read_options(args)
    lookup = Lookup(
        read_flight_list(args.flight_list, airport.icao, options) if args.flight_list else {},
        read_aircraft_table(args.aircraft, options) if args.aircraft else {},
    )
    wind = (live or shadow) if args.feed_wind is None else args.feed_wind
    return Detection(Ring(airport), lookup, follow, shadow, wind)


def recorded(args: argparse.Namespace, paths: list[str], detection: Detection) -> Traffic:
    """Reads the files, and says what became of every track."""
    if detection.shadow and args.hindsight == "full":
        log.info("shadow mode knows no times ahead, so it takes --hindsight destination")
        args.hindsight = "destination"
    traffic = read_traffic(paths, detection, args.hindsight, options=read_options(args))
    account = traffic.account
    if account.tracks:
        hint = "; --left-out FILE lists them" if account.left_out and not args.left_out else ""
        log.info("%s%s", account.summary(), hint)
    account.log_reasons()
    if args.left_out:
        write_left_out(account, args.left_out)
    return traffic


def arrivals(args: argparse.Namespace, paths: list[str], detection: Detection) -> Traffic:
    """As `recorded`, where finding none is a mistake."""
    traffic = recorded(args, paths, detection)
    traffic.require_arrivals(paths, detection.ring.airport.icao)
    return traffic


def entries(path: str, airport: Airport, options: ReadOptions) -> list[Entry]:
    """One entry for each arrival in a file, where finding none is a mistake."""
    if not (found := read_entries(path, airport, options)):
        raise MergepointError(f"{path} holds no arrivals for {airport.icao}")
    return found
