"""The commands and their options, from the parsers of `mergepoint`."""

from argparse import SUPPRESS, Action, ArgumentParser, _SubParsersAction
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from mergepoint.cli.main import _parser
from scripts.manual.markdown import code_list, one_line, paragraphs, table

_CONTROLLER = "mergepoint command"
_SHARED_BY = 3
"""An option that so many commands have, in the same words, is described only once."""


class Argument(NamedTuple):
    name: str
    usage: str
    meaning: str
    required: bool

    @property
    def row(self) -> tuple[str, str]:
        return f"`{self.usage}`", self.meaning


class Command(NamedTuple):
    name: str
    about: str
    arguments: list[Argument]

    @property
    def usage(self) -> str:
        return " ".join([self.name, *(each.usage for each in self.arguments if each.required)])


def commands() -> str:
    plain, parts = _plain_commands(), []
    shared = _shared(plain)
    for command in plain:
        own = [each.row for each in command.arguments if each not in shared]
        others = code_list(each.name for each in command.arguments if each in shared)
        parts += [
            f"## {command.name.removeprefix('mergepoint ')}",
            f"    {command.usage}",
            command.about,
            table(("argument", "meaning"), own) if own else "",
            f"[Shared options](#shared-options): {others}." if others else "",
        ]
    return paragraphs(parts)


def shared_options() -> str:
    return table(("option", "meaning"), (each.row for each in _shared(_plain_commands())))


def controller_commands() -> str:
    actions = [each for each in _commands(_parser()) if each.name.startswith(_CONTROLLER)]
    common = [a for a in actions[0].arguments if all(a in other.arguments for other in actions)]
    rows = []
    for action in actions:
        own = [each for each in action.arguments if each not in common]
        usage = [each.usage if each.required else f"[{each.usage}]" for each in own]
        rows.append((f"`{' '.join([action.name.split()[-1], *usage])}`", action.about))
    options = table(("option of every action", "meaning"), (each.row for each in common))
    return paragraphs([table(("action", "meaning"), rows), options])


def _plain_commands() -> list[Command]:
    return [each for each in _commands(_parser()) if not each.name.startswith(_CONTROLLER)]


def _shared(found: list[Command]) -> list[Argument]:
    """Of an option that is worded in several ways, only the commonest way is shared."""
    counts = Counter(a for command in found for a in command.arguments if a.name.startswith("-"))
    shared: dict[str, Argument] = {}
    for argument, count in counts.most_common():
        if count >= _SHARED_BY:
            shared.setdefault(argument.name, argument)
    return sorted(shared.values())


def _commands(parser: ArgumentParser, name: str = "mergepoint") -> Iterator[Command]:
    nested = [action for action in parser._actions if isinstance(action, _SubParsersAction)]
    if nested:
        for word, child in nested[0].choices.items():
            yield from _commands(child, f"{name} {word}")
        return
    shown = (a for a in parser._actions if a.dest != "help" and a.help != SUPPRESS)
    about = one_line(f"{parser.description} {parser.epilog or ''}")
    yield Command(name, about, [_argument(action) for action in shown])


def _argument(action: Action) -> Argument:
    value = "|".join(map(str, action.choices or ())) or str(action.metavar or action.dest.upper())
    value += "..." * (action.nargs in ("+", "*"))
    flags = " / ".join(action.option_strings)
    usage = flags if action.nargs == 0 else f"{flags} {value}".strip()
    name = action.option_strings[0] if flags else value
    return Argument(name, usage, (action.help or "") % vars(action), action.required)
