import math

import pytest

from mergepoint import Airport, MergepointError, load_airport, plan
from mergepoint.core import geo
from mergepoint.core.airport.streams import streams
from tests.networks import network
from tests.plain import FOLDER, LFPG, LTFJ, TWO_RUNWAYS
from tests.support import entry, seconds_between, with_separation

TEXT = (FOLDER / "LTFJ.toml").read_text(encoding="utf-8")


def edited(tmp_path, old, new):
    assert old in TEXT
    path = tmp_path / "mine.toml"
    path.write_text(TEXT.replace(old, new, 1), encoding="utf-8")
    return path


def test_ltfj_has_seven_fixes_two_merge_points_and_two_legs():
    assert (len(LTFJ.entry_fixes), len(LTFJ.merge_points)) == (7, 2)
    assert [leg.radius_nm for leg in LTFJ.point_merges[0].legs] == [18, 20]


def test_lfpg_is_illustrative_and_its_fixes_lie_on_the_40_nm_ring():
    assert LFPG.illustrative
    assert [geo.distance_nm(LFPG, fix) for fix in LFPG.entry_fixes] == pytest.approx(
        [40] * 4, abs=0.01
    )


def test_route_lengths_come_from_the_geometry():
    # IZMAL to MPWEST on a flat earth.
    east = (28.6422 - 27.5119) * 60 * math.cos(math.radians(40.435))
    north = (40.6715 - 40.1992) * 60
    assert geo.distance_nm(*LTFJ.routes["ps", "IZMAL", "06"].points[:2]) == pytest.approx(
        math.hypot(east, north), rel=4e-3
    )


def test_turn_points_lie_a_mile_apart_on_the_arc():
    points = [turn.point for turn in LTFJ.routes["pms", "IZMAL", "06"].leg]
    assert len(points) == 1 + int(18 * math.radians(85))
    assert geo.distance_nm(points[4], points[5]) == pytest.approx(1, abs=1e-3)
    assert {round(geo.distance_nm(LTFJ.point_merges[0], point), 3) for point in points} == {18}


def test_segregated_runways_are_separate_streams_unless_staggered():
    def groups(airport):
        return {*streams(airport.separation, frozenset(airport.routes.values()))}

    assert groups(LFPG) == {frozenset({"NE40", "NW40"}), frozenset({"SE40", "SW40"})}
    staggered = with_separation(LFPG, staggers=[{"runways": ["09R", "08R"], "gap_s": 30}])
    assert len(groups(staggered)) == len(groups(TWO_RUNWAYS)) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("radar_s = 60", "radar_secs = 60", "separation.radar_secs"),
        ("radar_s = 60", "radar_s = nan", "separation.radar_s"),
        ('leg = "INNER"', 'leg = "INER"', "GINLI: no leg is named INER"),
        ('name = "IBODU"', 'name = "GINLI"', "GINLI is defined 2 times"),
        ("radius_nm = 18", "radius_nm = 15", "18.0 NM from OBIXI"),
        ("cas_kt = 230", "cas_kt = 280", "INNER is below 10,000 ft"),
        ("altitude_ft = 3000", "altitude_ft = 6000", "climbs from OBIXI to ASDEV"),
        ("latitude = 41.8711", "latitude = -41.8711", "entry fix GINLI is 49"),
        ('wake = "icao"', 'wake = "faa"', "neither a file nor one of icao, recat-eu"),
        ("format_version = 1", "format_version = 3", "format_version"),
        ("[separation]", "[separation", "line 14"),
    ],
)
def test_a_wrong_airport_file_names_the_file_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(MergepointError, match=r"mine\.toml") as error:
        load_airport(edited(tmp_path, old, new))
    assert message in str(error.value)


def test_a_model_without_routes_is_refused_by_name(tmp_path):
    airport = load_airport(edited(tmp_path, 'leg = "INNER"\n', ""))
    with pytest.raises(MergepointError, match="there is none for GINLI"):
        plan([entry("A")], airport, "pms")


def test_a_users_table_of_seconds_sets_the_landing_gap(tmp_path):
    table = 'categories = "icao"\nunit = "s"\n[minima]\nM = { M = 100 }\n'
    (tmp_path / "seconds.toml").write_text(table)
    airport = load_airport(edited(tmp_path, 'wake = "icao"', 'wake = "seconds.toml"'))
    first, second = plan([entry("A"), entry("B", "DRAMO", -300)], airport, "ps").advisories
    assert seconds_between(first.landing_time, second.landing_time) == pytest.approx(100.5, abs=0.5)


def test_an_airport_file_saved_on_windows_reads_the_same(tmp_path):
    path = tmp_path / "windows.toml"
    path.write_bytes(TEXT.replace("\n", "\r\n").encode("utf-16"))
    assert load_airport(path) == LTFJ


def test_format_1_loads_as_one_flow_and_is_stored_as_format_2():
    assert (LTFJ.format_version, [flow.runways for flow in LTFJ.flows]) == (2, [("06",)])
    assert Airport.model_validate_json(LTFJ.model_dump_json()) == LTFJ


def test_a_route_has_a_leg_from_wherever_it_joins_it():
    document = network(0).model_dump()
    document["flows"][0]["routes"][3]["waypoints"] = ["DW2", "BASE"]
    routes = Airport.model_validate(document).routes
    assert [round(turn.leg_nm) for turn in routes["pms", "A", "09"].leg] == [*range(0, 13, 2)]
    assert (len(routes["pms", "D", "09"].leg), routes["ps", "A", "09"].merge.name) == (1, "DW1")


@pytest.mark.parametrize(
    ("waypoints", "message"),
    [
        (["NOWHERE"], "flow east, route A1: no waypoint is named NOWHERE"),
        (
            [{"name": "AB", "max_ft": 9000}, {"name": "ABC", "min_ft": 10_000}],
            "climbs from AB to ABC",
        ),
        ([{"name": "BASE", "min_ft": 9000}], "from BASE to FF09 is too steep"),
        ([{"name": "AB", "min_ft": 9000, "max_ft": 8000}], "min_ft is above max_ft"),
        (["AB", "AB"], "AB and AB are 0.0 NM apart"),
    ],
)
def test_a_route_that_cannot_be_flown_is_refused_by_name(waypoints, message):
    document = network(0).model_dump()
    document["flows"][0]["routes"][0]["waypoints"] = waypoints
    with pytest.raises(ValueError, match=message):
        Airport.model_validate(document)
