"""Refuses a system or a Python for which the pinned packages have no wheels, and gives the cure.

It has to run on the Pythons that it refuses, so it keeps to the syntax of Python 3.6.
"""

import platform
import struct
import sys
import sysconfig
from typing import NamedTuple

OLDEST_PYTHON, NEWEST_PYTHON = "3.11", "3.14"
# The wheels of pyarrow and pyproj set these floors.
OLDEST_GLIBC = "2.28"
OLDEST_MACOS = {"x86_64": "13", "arm64": "14"}

_DOCKER = "run Mergepoint in Docker, as docs/how-to/deploy.md describes"


class Host(NamedTuple):
    system: str
    system_version: str  # The version of macOS, or on Linux that of glibc; empty if it is unknown.
    processor: str
    bits: int
    implementation: str
    python: str


def this_host() -> Host:
    library, library_version = platform.libc_ver()
    free_threaded = "free-threaded " if sysconfig.get_config_var("Py_GIL_DISABLED") else ""
    return Host(
        system=platform.system(),
        system_version=platform.mac_ver()[0] or (library_version if library == "glibc" else ""),
        processor=platform.machine(),
        bits=8 * struct.calcsize("P"),
        implementation=free_threaded + platform.python_implementation(),
        python=platform.python_version(),
    )


def refusal(host: Host) -> str:
    """Why Mergepoint cannot be installed on `host`, and what to do. It is empty if it can be."""
    if host.system not in ("Linux", "Darwin"):
        return f"Linux or macOS is needed, not {host.system}. On Windows use WSL 2; or {_DOCKER}."
    if host.processor not in ("x86_64", "aarch64", "arm64") or host.bits != 64:
        return (
            f"A 64-bit Python on x86-64 or ARM is needed, not a {host.bits}-bit one on "
            f"{host.processor}. Use a 64-bit system on one of those processors."
        )
    if host.system == "Linux" and _older(host.system_version, OLDEST_GLIBC):
        found = host.system_version or "another C library, such as Alpine's musl"
        return (
            f"Linux with glibc {OLDEST_GLIBC} or later is needed, not {found}. "
            f"Use a distribution such as Debian 12, or {_DOCKER}."
        )
    if host.system == "Darwin" and _older(host.system_version, OLDEST_MACOS[host.processor]):
        return (
            f"macOS {OLDEST_MACOS[host.processor]} or later is needed on {host.processor}, "
            f"not {host.system_version}. Update macOS, or {_DOCKER}."
        )
    in_range = not _older(host.python, OLDEST_PYTHON) and not _older(NEWEST_PYTHON, host.python)
    if host.implementation != "CPython" or not in_range:
        return (
            f"CPython {OLDEST_PYTHON} to {NEWEST_PYTHON} is needed, not {host.implementation} "
            f"{host.python}. Install one with your package manager or from python.org, and name "
            "it: make demo PYTHON=python3.12"
        )
    return ""


def _older(version: str, than: str) -> bool:
    """Compares the major and minor numbers alone."""
    ours, theirs = ([int(n) for n in text.split(".")[:2] if n] for text in (version, than))
    return ours < theirs


if __name__ == "__main__":
    sys.exit(refusal(this_host()) or 0)
