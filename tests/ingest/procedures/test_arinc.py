import gzip
import zipfile
from pathlib import Path

import pytest

from mergepoint import load_airport
from mergepoint.core.errors import MergepointError
from mergepoint.ingest.procedures.airport_file import import_airport
from tests.ingest.procedures.made_up import imported, names, noted

TWIN = Path(__file__).with_name("twin.toml")


def record(*fields):
    """From pairs of a column, counted from 1 as the specification does, and a text."""
    line = [" "] * 123
    for column, text in ((1, "SUSA"), *zip(fields[::2], fields[1::2], strict=True)):
        line[column - 1 : column - 1 + len(text)] = text
    return "".join(line) + "000012001"


def position(east, north):
    """In whole minutes of arc."""
    return f"{'NS'[north < 0]}00{abs(north):02}0000{'EW'[east < 0]}000{abs(east):02}0000"


def own(subsection, *fields):
    return record(5, "P ZZZZZZ" + subsection, *fields)


TERMINAL = {
    **{"ARC1": (-15, 15), "ARC2": (-24, 12), "ARC3": (-27, 9), "ARC4": (-30, 0)},
    **{"MERGE": (-15, 0), "INTER": (-10, 0), "FINAL": (-6, 0)},
    **{"STEP": (-20, -20), "TURN": (-18, -6)},
}
SECTIONS = {"NORTH": "EA", "SOUTH": "EA", "MIS": "D ", "RW09": "PG", "": "  "}


def part(subsection, name, kind, transition, *legs):
    """Each leg is a fix, a path, a description code, an altitude and then any other fields."""
    return [
        own(
            *(subsection, 14, name, 20, kind, 21, transition, 27, f"{10 * n:03}", 30, fix),
            *(35, "ZZ" + SECTIONS.get(fix, "PC") + "0", 40, code, 48, path, 83, altitude, *more),
        )
        for n, (fix, path, code, altitude, *more) in enumerate(legs, 1)
    ]


LINES = [
    "HDR01MADEUP",
    record(5, "D ", 14, "MIS", 20, "ZZ0", 33, position(12, 5)),
    record(5, "EAENRT", 14, "NORTH", 20, "ZZ0", 33, position(-15, 36)),
    record(5, "EAENRT", 14, "NORTH", 20, "YY0", 33, position(50, 50)),
    record(5, "EAENRT", 14, "SOUTH", 20, "ZZ0", 33, position(-20, -40)),
    record(5, "EPENRT", 30, "NORTHZZEA01850L", 50, "09000FL140210"),
    own("A", 22, "0", 33, position(1, 0), 52, "W010000100", 71, "06000", 94, "MADE UP FIELD"),
    *(own("C", 14, name, 20, "ZZ0", 33, position(*place)) for name, place in TERMINAL.items()),
    *part(
        *("E", "NORTH1", "5", "RW09"),
        ("NORTH", "IF", "E", "- FL120"),
        ("ARC1", "TF", "E", "  08000", 100, "230"),
        *((name, "TF", "E", "") for name in ("ARC2", "ARC3")),
        ("ARC4", "TF", "E", "  08000"),
        ("MERGE", "TF", "EE", ""),
    ),
    *part(
        *("E", "SOUTH1", "4", "SOUTH"),
        ("SOUTH", "IF", "E", ""),
        ("STEP", "TF", "EE", "B FL10008000", 100, "250"),
    ),
    *part("E", "SOUTH1", "6", "RW09", ("STEP", "IF", "E", ""), ("TURN", "TF", "EY", "- 06000")),
    *part("F", "I09", "A", "TURN", ("TURN", "IF", "E  A", ""), ("MERGE", "TF", "EE", "")),
    *part(
        *("F", "I09", "I", ""),
        ("MERGE", "IF", "E  I", "+ 04000", 100, "210"),
        ("INTER", "CF", "E", "J 0300002000"),
        ("FINAL", "CF", "E  F", "H 0200002000"),
        ("RW09", "CF", "GY M", "  00140"),
        ("", "CA", "  M", "+ 00600"),
        ("MIS", "DF", "V", "+ 04000"),
        ("MIS", "HM", "VE", "+ 04000", 44, "L", 71, "2700T010"),
    ),
    own("G", 14, "RW09", 22, "0121501000", 33, position(0, 0), 67, "00090"),
    own("G", 14, "RW27", 22, "0121502800", 33, position(2, 0), 67, "00100"),
]
TEXT = "\r\n".join(LINES) + "\r\n"


def saved(folder, text=TEXT):
    (folder / "records").write_bytes(text.encode())
    return folder / "records"


def test_a_complete_file_gives_the_same_airport_as_its_twin(tmp_path):
    airport, notes = imported(tmp_path, saved(tmp_path))
    assert airport.model_dump() == load_airport(TWIN).model_dump()
    assert not [note for note in notes if "lacks" in note]


def test_it_is_read_from_a_zip_of_several_files_gzipped_and_with_trimmed_lines(tmp_path):
    with zipfile.ZipFile(tmp_path / "cifp.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Readme.pdf", b"%PDF" + bytes(100_000))
        archive.writestr("FAACIFP18", TEXT)
    (tmp_path / "cifp.gz").write_bytes(gzip.compress(TEXT.encode("utf-16")))
    trimmed = saved(tmp_path, "\n".join(line[:123].rstrip() for line in LINES))
    for path in (tmp_path / "cifp.zip", tmp_path / "cifp.gz", trimmed):
        assert imported(tmp_path, path)[0].model_dump() == load_airport(TWIN).model_dump()


def test_one_of_several_airports_is_chosen_by_its_code(tmp_path):
    path = saved(tmp_path, TEXT.replace("P ZZZZ", "P YYYY").replace("MADE UP", "ANOTHER") + TEXT)
    assert imported(tmp_path, path, "zzzz")[0].name == "Made Up Field"
    with pytest.raises(MergepointError, match="holds YYYY, ZZZZ; choose one with --icao"):
        import_airport(path)
    with pytest.raises(MergepointError, match="no airport 'XXXX'; it has YYYY, ZZZZ"):
        import_airport(path, "XXXX")


def test_fixes_that_the_file_lacks_are_named(tmp_path):
    kept = [line for line in LINES if line[13:17] not in ("STEP", "MIS ")]
    airport, notes = imported(tmp_path, saved(tmp_path, "\n".join(kept)))
    assert noted(notes, "lacks these fixes") == ["STEP", "MIS"]
    assert names(airport, "SOUTH", "09")[:2] == ["SOUTH", "TURN"]
    assert airport.runway("09").missed_approach is None


def test_a_damaged_field_is_refused_with_its_line(tmp_path):
    with pytest.raises(MergepointError, match=r"line 8: cannot read Waypoint Latitude: 'N00X5"):
        import_airport(saved(tmp_path, TEXT.replace(position(-15, 15), "N00X50000W000150000")))


def test_a_damaged_archive_is_refused(tmp_path):
    (tmp_path / "cut.gz").write_bytes(gzip.compress(TEXT.encode())[:-40])
    with pytest.raises(MergepointError, match="cannot unpack"):
        import_airport(tmp_path / "cut.gz")


@pytest.mark.parametrize(
    ("file", "icao", "runways", "approach"),
    [
        ("khwd.txt", None, "10L 10R 28L 28R", ("28L", "SUDGE", 3200)),
        ("kbur-kvny.txt", "KBUR", "08 15 26 33", ("08", "BUDDE", 3000)),
        ("kbur-kvny.txt", "KVNY", "16L 16R 34L 34R", ("16R", "FURRY", 3800)),
    ],
)
def test_the_faas_extracts_give_their_runways_and_approaches(
    tmp_path, file, icao, runways, approach
):
    path = Path(__file__).parents[4] / "shared" / "data" / "procedures" / "arinc424" / file
    if not path.exists():
        pytest.skip("the extracts of the CIFP are not beside the checkout")
    airport, _ = imported(tmp_path, path, icao)
    assert sorted(runway.name for runway in airport.runways) == runways.split()
    [used] = airport.runways_in_use
    assert (used.name, used.final_fix.name, used.final_fix.altitude_ft) == approach
    assert airport.transition_altitude_ft == 18_000
