"""Excel and OpenDocument workbooks, each of whose sheets is read as a CSV file.

They are converted in a process of their own. The library holds a whole sheet as a grid, so one
stray cell in a far corner can ask for more memory than there is, which ends its process.
"""

import importlib.util
import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from mergepoint.core.errors import MergepointError, excerpt

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
"""How an .xls file begins, and any workbook that has a password."""
_MOST_MEMORY_BYTES = 2**31
_MOST_SHEET_BYTES = 2**30
_MOST_S = 300


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = {*archive.namelist()}
    return bool({"xl/workbook.xml", "xl/workbook.bin"} & names) or (
        {"mimetype", "content.xml"} <= names
    )


@contextmanager
def sheets_as_csv(source: IO[bytes], name: str) -> Iterator[list[tuple[str, Path]]]:
    """The title and the scratch file of each sheet that is not empty."""
    if importlib.util.find_spec("python_calamine") is None:
        raise MergepointError(f"{name} is a workbook; install python-calamine, or save it as CSV")
    with tempfile.TemporaryDirectory() as folder:
        with (Path(folder) / "workbook").open("wb") as copy:
            source.seek(0)
            shutil.copyfileobj(source, copy)
        titles = _convert(folder, name)
        yield [(title, Path(folder) / f"{number}.csv") for number, title in enumerate(titles)]


def _convert(folder: str, name: str) -> list[str]:
    script = Path(__file__).with_name("sheets_to_csv.py")
    limits = map(str, (_MOST_MEMORY_BYTES, _MOST_SHEET_BYTES))
    command = [sys.executable, "-P", str(script), folder, *limits]
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_MOST_S, check=False
        )
    except subprocess.TimeoutExpired:
        cause = f"it takes over {_MOST_S} s"
    else:
        if done.returncode == 0:
            return list(json.loads(done.stdout))
        cause = done.stdout.decode(errors="replace").strip() or "it needs too much memory"
    cause = excerpt(cause, most=200, quote=False)
    raise MergepointError(f"cannot read {name} as a workbook ({cause}); save it as CSV")
