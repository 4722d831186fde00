"""Says what a file seems to be, when it is none of the kinds that are read."""

import re

from mergepoint.core.errors import excerpt
from mergepoint.ingest.saved.input_file import InputFile

WHAT_IS_READ = (
    "What is read: tables of positions and entry lists (CSV, Excel, Parquet, JSON), SBS-1 logs, "
    "and the JSON of readsb, jet1090 and OpenSky"
)

_DECODE = (
    "Decode them first, with readsb, jet1090 or pyModeS; from a receiver, record port 30003 "
    "(SBS-1) instead"
)
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")
_BY_BYTES = (
    (rb"\x1a[1-4]", f"raw Mode S frames in the Beast format. {_DECODE}"),
    (rb"SQLite format 3", "an SQLite database. Export its positions as CSV"),
    (rb"\x80[\x02-\x05]", "a Python pickle, which is not safe to open. Save it with to_parquet"),
    (rb"ARROW1|FEA1", "an Arrow or Feather file. Save it with to_parquet"),
    (rb"\x89HDF|CDF[\x01\x02]", "an HDF5 or NetCDF file. Save its table as Parquet or CSV"),
    (rb"7z\xbc\xaf|Rar!|\x04\x22\x4d\x18", "packed with 7-Zip, RAR or LZ4. Unpack it first"),
    (rb"%PDF", "a PDF document"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8", "a picture"),
)
_BY_TEXT = (
    (
        r"(?m)^[*@][0-9A-F]{14,42};|(^|[,;\s\"])(8D|8F|90)[0-9A-F]{26}\b",
        f"raw Mode S frames. {_DECODE}",
    ),
    (r"<kml\b", "a KML map. Flightradar24 offers the same flight as CSV"),
    (r"<gpx\b", "a GPX track. Convert it to CSV, with GPSBabel for one"),
    (r"<!doctype html|<html\b", "a web page, perhaps saved in place of a download"),
    (r"\A\s*<\?xml", "an XML document"),
    (r"\Aversion \S+git-lfs", "a Git LFS pointer. Fetch the file itself with `git lfs pull`"),
    (r'"Feature(Collection)?"', "GeoJSON. Save its points as a table, with a time for each"),
    (r"(?m)^\[\[(runways|entry_fixes)\]\]", "an airport file, which goes after --airport"),
    (r'\A[^\s\[{].*\n\s*[\[{]\s*["{]', "JSON under a line of other text. Remove that line"),
    (r"(?m)^\$G[A-Z]{4},", "an NMEA log. Convert it to CSV, with GPSBabel for one"),
)


def known_kind(file: InputFile) -> str | None:
    """To follow the words "seems to be", with the cure where there is one."""
    if file.is_parquet:
        return None
    for mark, kind in _BY_BYTES:
        if re.match(mark, file.head):
            return kind
    start = file.head_text[:4096]
    if len(_CONTROL.findall(start)) > len(start) / 25:
        return "binary data, and not text"
    return next((kind for mark, kind in _BY_TEXT if re.search(mark, start, re.IGNORECASE)), None)


def unknown_text(file: InputFile) -> str:
    first = file.head_text.strip().partition("\n")[0]
    return f"{'JSON' if file.is_json else 'text'} that begins {excerpt(first, most=80)}"
