"""Tells an entry list from other files, and describes a file that is none of ours."""

from mergepoint.core.errors import excerpt
from mergepoint.ingest.adsb.layout import layout_of
from mergepoint.ingest.columns import headers, plain_name, widest_header
from mergepoint.ingest.json_stream import json_keys
from mergepoint.ingest.lists.entries import entry_fields
from mergepoint.ingest.reading import ReadOptions
from mergepoint.ingest.saved.foreign import known_kind, unknown_text
from mergepoint.ingest.saved.input_file import InputFile
from mergepoint.ingest.saved.parquet import parquet_titles

_KEYS_OF_LOGS = {"airport", "run_id", "schema_version"}
_COLUMNS_OF_FLIGHT_LISTS = {"destination", "estarrivalairport", "ades", "arrival", "schdto"}


def is_entry_list(file: InputFile, options: ReadOptions, *, surely: bool = False) -> bool:
    """Without `surely`, a file that only resembles one counts too, to be told what it lacks."""
    if surely and not (options.columns or file.is_parquet):
        head = file.head_text.lower()
        if "entry" not in head and "observed_at" not in head:
            return False  # This spares each file of a large folder the work below.
    fields = entry_fields(options)
    if file.is_parquet or file.is_json:
        ways = [parquet_titles(file) if file.is_parquet else json_keys(file.head_text)]
    else:
        ways = [header.titles for header in headers(file.head_text.split("\n", 20))]
    names = {name for titles in ways for name in fields.names(titles)}
    is_log = file.is_json and {"type", "observed_at"} <= names and bool(_KEYS_OF_LOGS & names)
    if "entry_fix" in names or is_log or (file.is_json and "entry_time" in names):
        return True
    if surely or known_kind(file):
        return False
    is_event = file.is_json and (not names or "type" in names)
    return is_event or "entry_time" in names or not file.head_text.strip()


def description(file: InputFile, options: ReadOptions) -> str:
    return f"{file.name} seems to be {_kind(file, options)}"


def _kind(file: InputFile, options: ReadOptions) -> str:
    if kind := known_kind(file):
        return kind
    if is_entry_list(file, options):
        return "an entry list, which is no recording" if file.head_text.strip() else "empty"
    if file.is_parquet or file.is_json:
        titles = parquet_titles(file) if file.is_parquet else json_keys(file.head_text)
    else:
        titles = widest_header(file.head_text.split("\n", 20)).titles
    if len(titles) < 2:
        return unknown_text(file)
    table = f"a table with the columns {excerpt(', '.join(titles), most=300, quote=False)}"
    layout = layout_of(titles, options.columns)
    if _COLUMNS_OF_FLIGHT_LISTS & {*map(plain_name, titles)} and not layout.has_position:
        return f"a flight list, which goes after --flight-list: {table}"
    missing = [f for f in ("time", "latitude", "longitude") if f not in layout.columns]
    cure = " ".join(f"--column {field}=COLUMN" for field in missing)
    return (
        f"{table}. If it holds positions, give {cure}, by name or by number. "
        "If it is an entry list, it needs callsign, entry_fix and entry_time"
    )
