"""Send a controller's command to a running sequencer, and print its answer."""

import argparse
import re
import secrets
from collections.abc import Iterable
from datetime import UTC, datetime, time, timedelta
from time import monotonic
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from mergepoint.cli import options
from mergepoint.cli.traffic import iso_time
from mergepoint.core.advice.phraseology import clock
from mergepoint.core.errors import MergepointError, describe, excerpt
from mergepoint.core.messages.base import LIVE_RUN
from mergepoint.core.messages.commands import AirportAction, Command, FlightAction
from mergepoint.core.messages.control import Answer
from mergepoint.core.messages.sequence import Sequence

_RECENT_SEQUENCES = 20
_METAVARS = {"of": "OTHER", "behind": "OTHER", "hour": "N", "revision": "N", "clearance": "N"}
"""By the last word of a field's name, where that word would not say what to write."""


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(required=True, metavar="ACTION")
    for model in (*get_args(FlightAction), *get_args(AirportAction)):
        name, about = model.model_fields["kind"].default.replace("_", "-"), model.__doc__
        action = kinds.add_parser(name, help=about, description=about, allow_abbrev=False)
        action.set_defaults(action=model)
        _add_fields(action, model)
        _add_delivery(action)


def _add_delivery(parser: argparse.ArgumentParser) -> None:
    """The options that all actions share. They come after an action's own in its help."""
    options.add_airport(parser)
    parser.add_argument(
        "--run-id", type=options.run_id, metavar="ID", help="(default: the airport's only open run)"
    )
    parser.add_argument("--what-if", action="store_true", help="only say what it would cost")
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")
    parser.add_argument(
        "--timeout", type=options.seconds, default=30, metavar="S", help="(default: 30)"
    )
    options.add_bus(parser)


def _add_fields(parser: argparse.ArgumentParser, model: type[BaseModel]) -> None:
    """A required field is an argument, unless it is a duration. All others are options."""
    for name, field in model.model_fields.items():
        if name == "kind":
            continue
        keywords: dict[str, Any] = {"help": _help(name, field), "metavar": _metavar(name)}
        if name.endswith("_time"):
            keywords["type"] = _time
        if name == "runways":
            keywords["nargs"] = "+"
        if field.is_required() and not name.endswith("_s"):
            parser.add_argument(name, **keywords)
        else:
            flag = f"--{name.replace('_', '-')}"
            parser.add_argument(flag, required=field.is_required(), **keywords)


def _metavar(name: str) -> str:
    last_word = name.rpartition("_")[2]
    return _METAVARS.get(last_word, last_word.upper())


def _help(name: str, field: FieldInfo) -> str:
    sentences = [field.description] if field.description else []
    if get_origin(field.annotation) is Literal:
        sentences.append(f"One of {', '.join(get_args(field.annotation))}.")
    if name.endswith("_time"):
        sentences.append("Write 12:05 or 12:05:30, in UTC, or a whole ISO 8601 time.")
    if not field.is_required() and field.default is not None:
        sentences.append(f"Defaults to {field.default}.")
    return " ".join(sentences).replace("%", "%%")


def _time(text: str) -> datetime | time:
    if not re.fullmatch(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}", text):
        return iso_time(text)
    hour, minute, second = map(int, f"{text}:0".split(":")[:3])
    return time(hour, minute, second, tzinfo=UTC)


def run(args: argparse.Namespace) -> None:
    from mergepoint.bus.clients import Publisher, Subscriber

    icao, bus = options.airport_code(args.airport), options.bus(args)
    _command(args, icao, None)  # A mistake in it is told before the broker is asked.
    backlog = {bus.sequences: _RECENT_SEQUENCES}
    with Subscriber(bus, [bus.answers, bus.sequences], backlog=backlog) as reader:
        latest = {
            o.run_id: o for o in reader.drain() if isinstance(o, Sequence) and o.airport == icao
        }
        args.run_id = args.run_id or _only_run(latest.values())
        command = _command(args, icao, latest.get(args.run_id))
        with Publisher(bus) as publisher:
            publisher.send(command)
        give_up = monotonic() + args.timeout
        while monotonic() < give_up:
            for answer in reader.poll():
                if isinstance(answer, Answer) and answer.command_id == command.command_id:
                    return _show(answer, as_json=args.json)
    raise MergepointError(
        f"no sequencer has answered in {args.timeout:g} s. The command stays on the bus, and is "
        "applied when one runs: start it with `mergepoint sequencer`"
    )


def _command(args: argparse.Namespace, icao: str, latest: Sequence | None) -> Command:
    """A time of day is the one nearest to the clock of the run, which may be a recording's."""
    now = latest.issued_at if latest else datetime.now(UTC)
    fields = {
        name: _nearest(value, now) if isinstance(value, time) else value
        for name in args.action.model_fields
        if (value := getattr(args, name, None)) is not None
    }
    try:
        return Command(
            airport=icao,
            run_id=args.run_id or LIVE_RUN,
            command_id=secrets.token_hex(4),
            what_if=args.what_if,
            action=args.action(**fields),
        )
    except ValidationError as error:
        raise MergepointError(describe(error)) from None


def _nearest(of_day: time, now: datetime) -> datetime:
    same_day = datetime.combine(now.date(), of_day)
    return same_day + timedelta(days=round((now - same_day) / timedelta(days=1)))


def _only_run(latest: Iterable[Sequence]) -> str:
    runs = [sequence.run_id for sequence in latest if not sequence.ended]
    if len(runs) > 1:
        raise MergepointError(f"several runs are open; choose with --run-id: {', '.join(runs)}")
    return runs[0] if runs else LIVE_RUN


def _show(answer: Answer, *, as_json: bool) -> None:
    if as_json:
        print(answer.model_dump_json(indent=2))
    if answer.status == "refused":
        raise MergepointError(f"refused: {excerpt(answer.reason, most=500, quote=False)}")
    if as_json:
        return
    what = "would cost" if answer.status == "would_apply" else f"{answer.command_id} applied:"
    print(f"{what} {answer.fuel_change_kg:+.0f} kg, {answer.delay_change_s:+.0f} s of delay")
    for effect in answer.effects:
        change = f"{effect.delay_change_s:+6.0f} s {effect.fuel_change_kg:+6.0f} kg"
        print(f"  {effect.callsign:<10} {effect.runway:<4} {clock(effect.landing_time)} {change}")
    for warning in answer.warnings:
        print(f"  alert: {warning}")
