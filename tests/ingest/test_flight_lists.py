import pandas as pd
import pytest

from mergepoint import MergepointError
from mergepoint.ingest.adsb.report import Identity
from mergepoint.ingest.lists.flight_list import read_flight_list
from mergepoint.ingest.lists.lookup import Lookup
from mergepoint.ingest.reading import ReadOptions

OURS, THEIRS = Identity("abc001", "A1", flight_id="11"), Identity("abc002", "B2", flight_id="22")


def lookup(folder, content, **columns):
    (folder / "list").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Lookup(read_flight_list(folder / "list", "LFPG", ReadOptions(columns=columns)))


@pytest.mark.parametrize(
    "content",
    [
        "icao24,departure,arrival,callsign,equip\nabc001,EGLL,LFPG,A1,B77W\nabc002,LFPG,LFPO,B2,\n",
        "hex;To;Aircraft type\nABC001;CDG;B77W\nABC002;ORY;n/a\n",
        "flight_id,adep,ades,aircraft_type\n11,EGLL,LFPG,B77W\n22.0,EGLL,LFPO,NaN\n",
        "callsign,schd_to,real_to,type\nA1,CDG,,B77W\nB2,CDG,ORY,\n",
        '[{"callsign": "A1  ", "estArrivalAirport": "LFPG", "typecode": "B77W"},'
        ' {"callsign": null, "icao24": "abc002", "estArrivalAirport": "LFPO"}]',
        pd.DataFrame(
            {"callsign": ["A1", "B2"], "arrival": ["LFPG", "LFPO"], "typecode": ["B77W", None]}
        ).to_parquet(),
    ],
    ids=range(6),
)
def test_a_list_names_flights_by_id_address_or_callsign(tmp_path, content):
    listed = lookup(tmp_path, content)
    assert (listed.arrives(OURS), listed.arrives(THEIRS)) == (True, False)
    assert (listed.aircraft(OURS).typecode, listed.aircraft(THEIRS).typecode) == ("B77W", None)


def test_an_airframes_other_flights_are_not_taken_for_the_listed_one(tmp_path):
    listed = lookup(tmp_path, "icao24,callsign,arrival,wtc\nabc001,A1,LFPG,Heavy\n")
    assert listed.arrives(Identity("abc001", "A2")) is None
    assert listed.arrives(Identity("abc001")) is True
    assert listed.aircraft(OURS).wake == "H"


@pytest.mark.parametrize(("title", "cell"), [("Final dest.", "Orly"), ("nach", "LFPO")])
def test_a_column_that_may_be_the_destination_is_never_ignored(tmp_path, title, cell):
    text = f"callsign,{title}\nB2,{cell}\n"
    with pytest.raises(MergepointError, match=r"may hold destinations.*--column destination="):
        lookup(tmp_path, text)
    assert lookup(tmp_path, text, destination=title).arrives(THEIRS) is False


def test_only_a_list_without_destinations_is_one_of_arrivals(tmp_path):
    assert lookup(tmp_path, "callsign,origin,arrival\nA1,EGLL,12:05\n").arrives(OURS) is True
    assert lookup(tmp_path, "callsign,arrival\nA1,\n").arrives(OURS) is None
    with pytest.raises(MergepointError, match="not an ICAO or IATA code"):
        lookup(tmp_path, "callsign,arrival\nA1,Paris\n")
