"""Starts BlueSky inside this process, with no network, no output and no files that outlast it."""

import atexit
import io
import os
import shutil
import tempfile
import warnings
from contextlib import redirect_stdout
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest.mock import patch

from mergepoint.core.errors import MergepointError

_SETTINGS = """
enabled_plugins = []
# Thrust and drag, which give the acceleration, change slowly and are dear to work out.
performance_dt = 4.0
"""


def is_installed() -> bool:
    """An unrelated package, for running experiments, is also imported as `bluesky`."""
    spec = find_spec("bluesky")
    return bool(spec and spec.origin and Path(spec.origin).with_name("traffic").is_dir())


@cache
def started() -> Any:
    """The `bluesky` module, which holds the one simulation that a process can have."""
    if not is_installed():
        raise MergepointError(
            "BlueSky is not installed. In Mergepoint's checkout, run `make install-bluesky`, "
            "or `pip install '.[bluesky]'`"
        )
    folder = Path(tempfile.mkdtemp(prefix="mergepoint-bluesky-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with (
        redirect_stdout(io.StringIO()),
        # BlueSky turns every warning off, for the whole process.
        warnings.catch_warnings(action="ignore"),
        # It imports Matplotlib, which would make a folder in the home folder.
        patch.dict(os.environ, MPLCONFIGDIR=os.environ.get("MPLCONFIGDIR") or str(folder)),
    ):
        import bluesky
        import matplotlib

        matplotlib.get_cachedir()  # It keeps this answer for when Pyomo makes it list the fonts.
        defaults = bluesky.resource("default.cfg").read_text()
        (folder / "settings.cfg").write_text(defaults + _SETTINGS)
        bluesky.pathfinder.init(folder)
        bluesky.settings.init()
        # Waypoints come as coordinates, so the world's navigation data need not be parsed.
        with patch("bluesky.navdatabase.Navdatabase.reset"):
            bluesky.init(mode="sim", detached=True, workdir=folder)
    return bluesky
