"""Makes .venv in the current folder, or brings it up to date. The Makefile runs this.

    python3 -m scripts.install {runtime,dev}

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
from pathlib import Path
from typing import NamedTuple

from scripts.pip_settings import install_settings, unknown_to_uv, uv_environment

VENV = Path(".venv")
STAMP = VENV / ".installed"
PYTHON = str(VENV / "bin" / "python")
PINS = ["--constraint", "constraints.txt"]
# The interpreter behind a virtual environment, if this runs in one.
BASE_PYTHON = os.path.realpath(sys._base_executable)  # type: ignore[attr-defined]


class Stamp(NamedTuple):
    """What a finished installation was made for. It is removed while another is under way."""

    folder: str
    python: str
    inputs_sha256: str
    dev: bool
    contents: list[str]

    def is_intact(self) -> bool:
        """Scripts in .venv hold absolute paths, so a checkout that has moved is not intact."""
        same_place = (self.folder, self.python) == (str(Path.cwd()), sys.version)
        return same_place and set(self.contents) <= set(_contents())


def install(*, dev: bool) -> None:
    stamp = _read_stamp() if _runs_this_python() else None
    intact = stamp is not None and stamp.is_intact()
    if stamp and intact and stamp.inputs_sha256 == _inputs_sha256() and stamp.dev >= dev:
        return
    dev = dev or bool(stamp and stamp.dev)
    _say(f"Installing Mergepoint{' and its development tools' if dev else ''} in {VENV}")
    _require_pip()
    STAMP.unlink(missing_ok=True)
    # Packages that the user added stay, unless they were built for another Python.
    venv.create(VENV.resolve(), clear=not _runs_this_python(), symlinks=True)
    _install_packages(dev=dev, again=not intact and any(VENV.glob("lib/*/site-packages/*")))
    done = Stamp(str(Path.cwd()), sys.version, _inputs_sha256(), dev, _contents())
    STAMP.write_text(json.dumps(done._asdict()))


def _install_packages(*, dev: bool, again: bool) -> None:
    """With `again`, what is there is not trusted, and each package is written anew."""
    pip = _pip()
    pip_install = [*pip, "install", "--quiet", *PINS, *(["--ignore-installed"] if again else [])]
    wanted = ["pip", "--editable", ".[dev]" if dev else "."]
    listing = subprocess.run([*pip, "config", "list"], capture_output=True, text=True).stdout
    settings = install_settings(listing)
    uv_install = [str(VENV / "bin" / "uv"), "pip", "install", "--quiet", "--python", PYTHON, *PINS]
    uv_install += ["--reinstall"] if again else []
    # The demo imports a small part of what is installed, and compiles that as it starts.
    uv_install += ["--compile-bytecode"] if dev else []
    if unknown := unknown_to_uv(settings):
        _say(f"Using pip, which is slower, since uv would not obey pip's {', '.join(unknown)}")
    elif _succeeds([*pip_install, "--only-binary", "uv", "uv"]) and _succeeds(
        [*uv_install, *wanted], uv_environment(settings, os.environ)
    ):
        return
    else:
        _say("That failed with uv. Trying pip, which is slower")
    if not _succeeds([*pip_install, *wanted]):
        sys.exit("The installation failed, for the reason above. Mend that, and run make again.")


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


def _read_stamp() -> Stamp | None:
    try:
        return Stamp(**json.loads(STAMP.read_text()))
    except (OSError, ValueError, TypeError):
        return None


def _inputs_sha256() -> str:
    inputs = Path("pyproject.toml").read_bytes() + Path("constraints.txt").read_bytes()
    return hashlib.sha256(inputs).hexdigest()


def _contents() -> list[str]:
    """The commands and packages in .venv, without versions, which a user is free to change."""
    paths = [*VENV.glob("bin/*"), *VENV.glob("lib/*/site-packages/*")]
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
    parser.add_argument("packages", choices=["runtime", "dev"])
    packages = parser.parse_args().packages
    with Path(__file__).open("rb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # A second `make` waits for the first.
        try:
            install(dev=packages == "dev")
        except KeyboardInterrupt:
            sys.exit(130)
