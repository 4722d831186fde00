"""Describes the commands: what they take, and what they print and write."""

import argparse
import csv
import io
import json
import os
import signal
from contextlib import redirect_stdout, suppress
from unittest.mock import patch

from tests.promises import internals
from tests.promises.release import STORED

_PROBES = [
    *("-1", "0", "0.001", "0.01", "0.1", "1", "2.5", "20", "60", "100", "120", "200", "256"),
    *("1000", "10000", "65535", "100000", "1000000", "max", "a-name", "Europe/Paris"),
    *("2026-01-01T12:00:00Z", "2026-01-01 12:00"),
]
"""Tried on each argument, so that a range which has been narrowed shows."""


def commands(**environment):
    """Each command's flags by name, and its positional arguments in order."""
    others = {name: v for name, v in os.environ.items() if not name.startswith("MERGEPOINT_")}
    with patch.dict(os.environ, others | environment, clear=True):
        return dict(_described(internals.command_line_parser(), "mergepoint"))


def _described(parser, name):
    flags, positionals = {}, []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, subparser in action.choices.items():
                yield from _described(subparser, f"{name} {word}")
        elif action.option_strings:
            flags |= dict.fromkeys(action.option_strings, _argument(action))
        else:
            positionals.append({"name": action.dest} | _argument(action))
    yield name, {"flags": flags, "positionals": positionals}


def _argument(action):
    return {
        "values": 1 if action.nargs is None else action.nargs,
        "repeats": isinstance(action, argparse._AppendAction),
        "required": action.required,
        "default": json.loads(json.dumps(action.default, default=str)),
        "choices": action.choices and [*action.choices],
        "refuses": [text for text in _PROBES if action.type and not _takes(action.type, text)],
    }


def _takes(convert, text):
    with suppress(ValueError, argparse.ArgumentTypeError):
        convert(text)
        return True
    return False


def run(*arguments, status=0):
    """What the command prints. It runs in this process, which saves seconds of imports."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        with redirect_stdout(io.StringIO()) as printed:
            assert internals.main([*map(str, arguments)]) == status
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return printed.getvalue()


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def printed_json():
    """What the commands that programs read from print, where no schema describes it."""
    derived, tracks = STORED / "airports" / "derived.toml", STORED / "made-up-tracks.json.gz"
    flyout = json.loads(run("flyout", "--airport", "LFPG", "--flights", 2, "--rate", 90, "--json"))
    return {
        "synth": json_lines(run("synth", "--airport", "LTFJ", "--flights", 1)),
        "entries": json_lines(run("entries", tracks, "--airport", derived))[:1],
        "flyout": flyout,
        "paper": json.loads(run("paper", "--scenarios", 1, "--json")),
    }


def replay_files(folder):
    """Replays the made-up tracks into the folder. Returns its files' names, and the CSV's rows."""
    derived, tracks = STORED / "airports" / "derived.toml", STORED / "made-up-tracks.json.gz"
    run("replay", tracks, "--airport", derived, "--model", "pms", "--out", folder)
    with (folder / "flights.csv").open(encoding="utf-8", newline="") as file:
        return {"files": sorted(p.name for p in folder.iterdir()), "rows": [*csv.DictReader(file)]}
