"""The option `--strategy`: a user's own code, named by its import path or its file."""

import argparse
import logging
import sys
import traceback
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import NoReturn

from mergepoint.api.arguments import strategy_from
from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.planning.supervision import StrategyError
from mergepoint.core.strategy import Strategy, Traffic

log = logging.getLogger(__name__)

_FORMS = "package.module:Name or path/to/file.py:Name"


def add_strategy(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--strategy",
        metavar="MODULE:NAME",
        help=f"plan with your own mergepoint.Strategy, a class or an instance: {_FORMS}",
    )


def strategy(args: argparse.Namespace) -> Strategy | None:
    return None if args.strategy is None else load_strategy(args.strategy)


def refuse_on_another_sequencer(args: argparse.Namespace) -> None:
    """No message can name a strategy, or whoever can write to the bus could run code."""
    if args.strategy is not None:
        raise MergepointError(
            f"a strategy runs in the sequencer, and is never sent to the one at {args.broker}. "
            "Give --strategy to that `mergepoint sequencer`, and leave it out here"
        )


def load_strategy(path: str) -> Strategy:
    """Modules in the current folder can be imported, as they can under `python -m`."""
    place, _, name = path.rpartition(":")
    about = f"--strategy {excerpt(path, most=200, quote=False)}"
    if not (place and name.isidentifier()):
        raise MergepointError(f"{about}: write it as {_FORMS}")
    if str(Path.cwd()) not in sys.path:
        sys.path.insert(0, str(Path.cwd()))
    try:
        module = _module_at(place)
        if (found := strategy_from(getattr(module, name, None))) is None:
            offered = ", ".join(_strategies_in(module)) or "none"
            raise MergepointError(f"it has no {name}; its strategies are: {offered}")
    except MergepointError as error:
        raise MergepointError(f"{about}: {error}") from None
    return found


def load_in_solver(path: str) -> Strategy:
    """A solver that restarts after the user's file has changed must still plan, without it."""
    try:
        return load_strategy(path)
    except MergepointError as error:
        log.error("%s; this solver plans without it", error)
        return _Unavailable(path.rpartition(":")[2], str(error))


class _Unavailable(Strategy):
    """Makes each plan say why the strategy was not followed."""

    def __init__(self, name: str, reason: str) -> None:
        self._name, self._reason = name, reason

    @property
    def name(self) -> str:
        return self._name

    def order(self, traffic: Traffic) -> NoReturn:
        raise StrategyError(self._reason)


def _module_at(place: str) -> ModuleType:
    is_file = place.endswith(".py")
    if is_file and not Path(place).is_file():
        raise MergepointError("there is no such file")
    if not (is_file or all(part.isidentifier() for part in place.split("."))):
        raise MergepointError(f"write it as {_FORMS}")
    try:
        return _run_file(Path(place).resolve()) if is_file else import_module(place)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{place}.".startswith(f"{error.name}."):
            raise MergepointError(
                f"there is no module {error.name}, either installed or in the current folder"
            ) from None
        cause = excerpt(f"{type(error).__name__}: {error}", most=300, quote=False)
        if not isinstance(error, SyntaxError):  # That kind names its own place.
            frame = traceback.extract_tb(error.__traceback__)[-1]
            cause += f" ({Path(frame.filename).name}, line {frame.lineno})"
        raise MergepointError(f"importing it raised {cause}") from None


def _run_file(path: Path) -> ModuleType:
    """Under a name of its own, so that a file such as `queue.py` replaces no other module."""
    spec = spec_from_file_location(f"mergepoint_strategy_{path.stem}", path)
    assert spec is not None
    assert spec.loader is not None
    sys.path.append(str(path.parent))  # So that it can import the files beside it.
    module = sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _strategies_in(module: ModuleType) -> list[str]:
    return [
        name
        for name, value in vars(module).items()
        if isinstance(value, Strategy)
        or (isinstance(value, type) and issubclass(value, Strategy) and value is not Strategy)
    ]
