"""Writes a replay's files. Those that grow with every message are written as the run goes."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Self, TextIO

from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.results import Output
from mergepoint.study.replay.comparison import Comparison
from mergepoint.study.replay.prediction_log import PREDICTION_COLUMNS, PredictionLog
from mergepoint.study.replay.table import COLUMNS, flight_rows

_LOG_OF = {
    "advisory": "advisories.jsonl",
    "alert": "alerts.jsonl",
    "dead_letter": "dead-letters.jsonl",
}
_NAMES = (*_LOG_OF.values(), "predictions.csv", "flights.csv", "report.html")


class ResultFiles:
    """Each file has a provisional name until `finish`, so a failure spares an earlier replay's."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[str, TextIO] = {}

    def __enter__(self) -> Self:
        with self._writing():
            self._folder.mkdir(parents=True, exist_ok=True)
            for name in _NAMES:
                self._files[name] = self._provisional(name).open("w", encoding="utf-8", newline="")
            self._write_rows("predictions.csv", [PREDICTION_COLUMNS])
        return self

    def __exit__(self, *_: object) -> None:
        for name, file in self._files.items():
            with suppress(OSError):  # On a full disk, the error that is on its way says so.
                file.close()
            self._provisional(name).unlink(missing_ok=True)

    def recording(
        self, outputs: Iterable[Output], model: ModelName, strategy: str | None
    ) -> Iterator[Output]:
        """Passes one run's outputs on, and writes them as they go by."""
        predictions = PredictionLog(model, strategy)
        # A message does not name its strategy, and one file may hold runs with and without it.
        ending = f',"strategy":{json.dumps(strategy)}}}\n' if strategy else "}\n"
        for output in outputs:
            with self._writing():
                if rows := predictions.changes(output):
                    self._write_rows("predictions.csv", rows)
                if name := _LOG_OF.get(output.type):
                    # Without the run's id, two replays can be compared byte for byte.
                    text = output.model_dump_json(exclude={"run_id"})
                    self._files[name].write(text.removesuffix("}") + ending)
            yield output

    def finish(self, comparison: Comparison, notes: Sequence[str]) -> None:
        """`notes` say in the report where the traffic came from."""
        from mergepoint.study.replay.report.page import render_report  # It loads matplotlib.

        with self._writing():
            self._write_rows("flights.csv", [COLUMNS])
            self._write_rows("flights.csv", (row.values() for row in flight_rows(comparison)))
            self._files["report.html"].writelines(render_report(comparison, notes))
            for file in self._files.values():
                file.close()
            for name in self._files:
                self._provisional(name).replace(self._folder / name)

    def _provisional(self, name: str) -> Path:
        return self._folder / f"{name}.part"

    def _write_rows(self, name: str, rows: Iterable[Iterable[object]]) -> None:
        csv.writer(self._files[name]).writerows(map(_cell, row) for row in rows)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise MergepointError(f"cannot write to {self._folder}: {error.strerror}") from None


@lru_cache(maxsize=512)
def _time_cell(time: datetime) -> str:
    """Most times stand in many rows, one after another."""
    return time.isoformat().replace("+00:00", "Z")


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return _time_cell(value)
    # The apostrophe keeps a spreadsheet from taking a callsign for a formula.
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
