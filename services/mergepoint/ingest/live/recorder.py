"""Saves what a live feed sent, as a recording."""

import gzip
import time
from pathlib import Path
from typing import Self

from mergepoint.core.errors import MergepointError

_SAVE_EVERY_S = 2


class Recorder:
    """Adds lines to a file.

    One whose name ends in .gz is compressed in parts that are each whole, so that a killed
    process leaves a file that opens.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lines: list[str] = []
        self._save()  # Says now if the file cannot be written.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._save()

    def add(self, lines: list[str]) -> None:
        self._lines += lines
        if time.monotonic() >= self._due:
            self._save()

    def _save(self) -> None:
        data, self._lines = "".join(f"{line}\n" for line in self._lines).encode(), []
        self._due = time.monotonic() + _SAVE_EVERY_S
        try:
            with self._path.open("ab") as file:
                file.write(gzip.compress(data) if data and self._path.suffix == ".gz" else data)
        except OSError as error:
            raise MergepointError(f"cannot record to {self._path}: {error.strerror}") from None
