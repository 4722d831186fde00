import gzip
import sys

import pytest

from mergepoint import MergepointError
from tests.ingest.cases import CASES, CONTROL, GOOD, read
from tests.ingest.saving import PACKERS, tarred, workbook, zipped

LIST = "callsign,entry_fix,entry_time,altitude_ft,typecode,from\n"
LIST += "TST101,NW40,2026-01-15T12:02:37Z,10600,A320,Zürich\n"
CSV = (CASES / "good.csv").read_bytes()
INPUTS = {
    "table": CSV,
    "parquet": GOOD.to_parquet(),
    "json": (CASES / "readsb-json-port.jsonl").read_bytes(),
    "sbs": (CASES / "stray-callsign.sbs").read_bytes(),
    "entry list": LIST.encode(),
}


@pytest.mark.parametrize("packing", PACKERS)
def test_every_kind_of_input_is_read_through_every_packing(tmp_path, packing):
    for content in INPUTS.values():
        assert read(tmp_path, PACKERS[packing](content)) == CONTROL


@pytest.mark.parametrize("packing", PACKERS)
def test_a_packed_file_that_is_cut_short_is_an_error(tmp_path, packing):
    packed = PACKERS[packing](CSV)
    with pytest.raises(MergepointError, match="cannot read"):
        read(tmp_path, packed[: len(packed) // 4])


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "utf-16", "utf-16-le", "utf-32"])
def test_text_is_read_in_any_encoding_that_leaves_no_doubt(tmp_path, encoding):
    for kind in INPUTS.keys() - {"parquet"}:
        assert read(tmp_path, INPUTS[kind].decode().encode(encoding)) == CONTROL


def test_a_cell_that_depends_on_the_code_page_needs_the_encoding(tmp_path):
    assert read(tmp_path, LIST.replace("TST101", "MÜC1\xa0").encode("cp1252"))[0][0] == "MÜC1"
    for callsign, encoding in (("İZM1", "cp1254"), ("ЯД1", "cp1251")):
        content = LIST.replace("TST101", callsign).encode(encoding, "replace")
        with pytest.raises(MergepointError, match=r"line 2: not UTF-8.*--encoding"):
            read(tmp_path, content)
        assert read(tmp_path, content, encoding=encoding)[0][0] == callsign
    with pytest.raises(MergepointError, match="no encoding"):
        read(tmp_path, LIST, encoding="base64")


@pytest.mark.parametrize("blank", ["NaN", "n/a", "#N/A", "-", "\xa0"])
def test_a_word_for_nothing_is_an_empty_optional_cell(tmp_path, blank):
    text = LIST.replace("10600", blank).replace("A320", blank)
    assert read(tmp_path, text) == [(*CONTROL[0][:3], None)]


def test_an_entry_list_may_have_its_columns_named_or_numbered(tmp_path):
    assert read(tmp_path, LIST.replace("entry_fix", "IAF"), columns={"entry_fix": "iaf"}) == CONTROL
    numbers = {"callsign": 1, "entry_fix": 2, "entry_time": 3, "altitude_ft": 4}
    assert read(tmp_path, LIST.partition("\n")[2], columns=numbers) == CONTROL


def test_an_archive_is_read_as_a_folder(tmp_path, caplog):
    header, *rows = CSV.splitlines(keepends=True)
    early, late = (b"".join([header, *some]) for some in (rows[:8], rows[8:]))
    assert read(tmp_path, tarred(readme=b"Hello", b=late, a=early)) == CONTROL
    assert "passed over 1 files. The first: " in caplog.text
    assert "file/day/readme seems to be text that begins 'Hello'" in caplog.text


def test_a_workbook_is_read_as_its_csv_would_be(tmp_path):
    pytest.importorskip("python_calamine")
    assert read(tmp_path, workbook([["A day"], [*GOOD], *GOOD.to_numpy().tolist()])) == CONTROL
    assert read(tmp_path, workbook(line.split(",") for line in LIST.splitlines())) == CONTROL


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits a process's memory")
def test_a_workbook_with_a_cell_in_its_far_corner_cannot_fill_the_memory(tmp_path):
    pytest.importorskip("python_calamine")
    far = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    with pytest.raises(MergepointError, match="as a workbook"):
        read(tmp_path, workbook([["a"]], far))


def test_the_limits_hold_for_what_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr("mergepoint.ingest.lists.rows._MOST_LIST_MIB", 1)
    with pytest.raises(MergepointError, match="a list may be at most 1 MiB"):
        read(tmp_path, zipped(a=LIST + "\n" * 2**20))
    content = CSV
    for _ in range(6):
        content = gzip.compress(content)
    with pytest.raises(MergepointError, match="packed more than 5 times"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"\x1a3\0\1\2\3\4\5\x80\x8d\xab\xc0\x01", "raw Mode S frames in the Beast format"),
        (b"1768478400.1,8D4840D6202CC371C32CE0576098\n", "raw Mode S frames"),
        (b'<?xml version="1.0"?>\n<kml xmlns="a">', "a KML map"),
        (b"<!DOCTYPE html><title>Sign in</title>", "a web page"),
        (b"\x80\x04\x95", "a Python pickle"),
        (b'{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        (b'{"name": "a", "version": 1}', "a table with the columns name, version"),
        (b"callsign,destination\nA1,LFPG\n", "a flight list, which goes after --flight-list"),
        (bytes(range(256)), "binary data"),
    ],
    ids=range(9),
)
def test_a_file_that_is_none_of_ours_is_told_what_it_seems_to_be(tmp_path, content, kind):
    with pytest.raises(MergepointError, match=f"seems to be {kind}.*What is read: "):
        read(tmp_path, content)
