"""A script that `workbooks` runs: FOLDER MOST_MEMORY_BYTES MOST_SHEET_BYTES.

It writes the sheets of FOLDER/workbook as 0.csv, 1.csv and so on, and prints their titles as JSON.
It imports nothing of Mergepoint, so that it starts at once.
"""

import csv
import json
import sys
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # A number has no thousands separator, so 12.345 gets a digit that says so.
        text = str(int(cell)) if cell.is_integer() else repr(cell)
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, date) and not isinstance(cell, datetime):
        return f"{cell} 00:00:00"  # The library gives a time of midnight as a date.
    return " ".join(str(cell).splitlines())


def _convert(folder: Path) -> list[str]:
    from python_calamine import CalamineWorkbook

    titles: list[str] = []
    with (folder / "workbook").open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    for title in workbook.sheet_names:
        if (sheet := workbook.get_sheet_by_name(title)).height:
            with (folder / f"{len(titles)}.csv").open("w", encoding="utf-8-sig", newline="") as out:
                csv.writer(out).writerows(map(_text, row) for row in sheet.iter_rows())
            titles.append(title)
    return titles


def _limit(memory_bytes: int, file_bytes: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has such limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_bytes, file_bytes))
        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))


if __name__ == "__main__":
    _limit(int(sys.argv[2]), int(sys.argv[3]))
    try:
        print(json.dumps(_convert(Path(sys.argv[1]))))
    except BaseException as error:  # A panic in the library is no `Exception`.
        print(error)
        sys.exit(1)
