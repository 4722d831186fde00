"""Makes .venv in the current folder, or brings it up to date. The Makefile runs this.

    python3 -m scripts.install {demo,runtime,dev,bluesky}

It needs the standard library alone. pip fetches the pinned uv, and uv installs the rest.
"""

import argparse
import fcntl
import hashlib
import json
import os
import shutil
import subprocess
import sys
import venv
from collections.abc import Sequence
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from scripts.pip_settings import install_settings, unknown_to_uv, uv_environment

VENV = Path(".venv")
STAMP = VENV / ".installed"
PYTHON = str(VENV / "bin" / "python")
NOT_FOR_DEMO = "scripts/not-for-demo.txt"
# The interpreter behind a virtual environment, if this runs in one.
BASE_PYTHON = os.path.realpath(sys._base_executable)  # type: ignore[attr-defined]


class Level(IntEnum):
    """How much is installed. Each level includes those before it."""

    DEMO = 1
    RUNTIME = 2
    DEV = 3
    BLUESKY = 4


_ANNOUNCEMENTS = {
    Level.DEMO: "Installing what the demo needs in .venv; `make install` adds the rest",
    Level.RUNTIME: "Installing Mergepoint in .venv",
    Level.DEV: "Installing Mergepoint and its development tools in .venv",
    Level.BLUESKY: "Installing Mergepoint, its development tools and BlueSky in .venv",
}
_PROJECT = {Level.DEV: ".[dev]", Level.BLUESKY: ".[dev,bluesky]"}


class Stamp(NamedTuple):
    """What .venv was made for. While an installation is under way, it holds the level alone."""

    level: int
    folder: str = ""
    inputs_sha256: str = ""
    contents: Sequence[str] = ()

    def is_intact(self) -> bool:
        """Scripts in .venv hold absolute paths, so a checkout that has moved is not intact."""
        return self.folder == str(Path.cwd()) and set(self.contents) <= set(_contents())

    def write(self) -> None:
        STAMP.write_text(json.dumps(self._asdict()))


def install(level: Level) -> None:
    # Packages that the user added stay, unless they were built for another Python.
    keep = _runs_this_python()
    stamp = _read_stamp() if keep else None
    damaged = stamp is not None and not stamp.is_intact()
    if stamp and not damaged and stamp.inputs_sha256 == _inputs_sha256() and stamp.level >= level:
        return
    level = Level(max(level, stamp.level)) if stamp else level
    _require_pip()
    _say(_ANNOUNCEMENTS[level])
    venv.create(VENV.resolve(), clear=not keep, symlinks=True)
    Stamp(level).write()
    _forget_half_written_packages()
    _install_packages(level, reinstall=damaged)
    Stamp(level, str(Path.cwd()), _inputs_sha256(), _contents()).write()


def _install_packages(level: Level, *, reinstall: bool) -> None:
    pip = _pip()
    listing = subprocess.run([*pip, "config", "list"], capture_output=True, text=True).stdout
    settings = install_settings(listing)
    options = ["--quiet", "--constraint", "constraints.txt"]
    options += ["--force-reinstall"] if reinstall else []
    wanted = ["pip", "--editable", _PROJECT.get(level, ".")]
    uv = [str(VENV / "bin" / "uv"), "pip", "install", "--python", PYTHON, *options, *wanted]
    # The demo imports a small part of what is installed, and compiles that as it starts.
    uv += ["--excludes", NOT_FOR_DEMO] if level == Level.DEMO else ["--compile-bytecode"]
    if unknown := unknown_to_uv(settings):
        _say(f"Using pip, which is slower, since uv would not obey pip's {', '.join(unknown)}")
    else:
        fetched = _succeeds([*pip, "install", *options, "--only-binary", "uv", "uv"])
        if fetched and _succeeds(uv, uv_environment(settings, os.environ)):
            return
        _say("That failed with uv. Trying pip, which is slower")
    if not _succeeds([*pip, "install", *options, *wanted]):
        sys.exit("The installation failed, for the reason above. Mend that, and run make again.")


def _forget_half_written_packages() -> None:
    """Neither pip nor uv can replace a package whose metadata is incomplete."""
    for metadata in VENV.glob("lib/*/site-packages/*.dist-info"):
        if not all((metadata / name).is_file() for name in ("METADATA", "RECORD")):
            shutil.rmtree(metadata)


def _require_pip() -> None:
    pythons = ([BASE_PYTHON, "-c", "import pip"], [BASE_PYTHON, "-c", "import ensurepip"])
    if not any(_succeeds(command, quietly=True) for command in pythons):
        sys.exit(
            f"{BASE_PYTHON} has neither pip nor ensurepip. On Debian and Ubuntu: "
            f"sudo apt-get install python3.{sys.version_info.minor}-venv"
        )


def _pip() -> list[str]:
    """A pip that installs into .venv. Borrowing Python's own saves the seconds of ensurepip."""
    borrowed = [BASE_PYTHON, "-m", "pip", "--disable-pip-version-check", "--python", PYTHON]
    recent = "import pip; assert tuple(map(int, pip.__version__.split('.')[:2])) >= (22, 3)"
    if _succeeds([BASE_PYTHON, "-c", recent], quietly=True):
        return borrowed
    # ensurepip leaves a damaged pip as it is, so long as its metadata is there.
    if not _succeeds([PYTHON, "-m", "pip", "config", "list"], quietly=True):
        for remains in VENV.glob("lib/*/site-packages/pip-*.dist-info"):
            shutil.rmtree(remains)
        if not _succeeds([PYTHON, "-m", "ensurepip"], quietly=True):
            sys.exit(f"ensurepip failed. `{PYTHON} -m ensurepip` says why.")
    return [PYTHON, "-m", "pip", "--disable-pip-version-check"]


def _runs_this_python() -> bool:
    same = f"import sys; assert sys.prefix != sys.base_prefix and sys.version == {sys.version!r}"
    return _succeeds([PYTHON, "-I", "-c", same], quietly=True)


def _read_stamp() -> Stamp:
    """A .venv that something else made may hold anything, so all of it is installed again."""
    try:
        return Stamp(**json.loads(STAMP.read_text()))
    except (OSError, ValueError, TypeError):
        return Stamp(Level.DEV if any(VENV.glob("lib/*/site-packages/*")) else Level.DEMO)


def _inputs_sha256() -> str:
    inputs = ("pyproject.toml", "constraints.txt", NOT_FOR_DEMO)
    return hashlib.sha256(b"".join(Path(name).read_bytes() for name in inputs)).hexdigest()


def _contents() -> list[str]:
    """The commands and packages in .venv, without versions, which a user is free to change."""
    paths = [*VENV.glob("bin/*"), *VENV.glob("lib/*/site-packages/[!_]*")]
    return sorted({f"{path.parent.name}/{path.name.partition('-')[0]}" for path in paths})


def _succeeds(
    command: list[str], environment: dict[str, str] | None = None, *, quietly: bool = False
) -> bool:
    try:
        return subprocess.run(command, env=environment, capture_output=quietly).returncode == 0
    except OSError:
        return False


def _say(text: str) -> None:
    """On standard error, so that `make demo ARGS=--json` prints JSON alone."""
    print(text, file=sys.stderr)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Make .venv, or bring it up to date.")
    parser.add_argument("level", choices=[level.name.lower() for level in Level])
    asked = Level[parser.parse_args().level.upper()]
    with Path(__file__).open("rb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # A second `make` waits for the first.
        try:
            install(asked)
        except KeyboardInterrupt:
            sys.exit(130)
