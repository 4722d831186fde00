"""The layout that the plan view is given."""

import subprocess
import sys

import numpy as np
import pytest

from mergepoint import load_airport, plan
from mergepoint.core import geo
from mergepoint.display.api import Layout
from tests.support import LFPG, LTFJ, entry


@pytest.mark.parametrize(
    ("airport", "fix"), [(LTFJ, "GINLI"), (LFPG, "SE40")], ids=["LTFJ", "LFPG"]
)
@pytest.mark.parametrize("model", ["ps", "pms"])
def test_a_route_is_drawn_where_an_undelayed_jet_is_advised_to_fly(airport, fix, model):
    (advisory,) = plan([entry("ONE", fix)], airport, model).advisories
    (route,) = (
        r
        for r in Layout.of(airport).routes
        if (r.entry_fix, r.runway) == (fix, advisory.runway) and model in r.models
    )
    line = airport.chart.positions(*np.array(route.track).T)
    dense = np.linspace(line[:-1], line[1:], 1000).ravel()
    assert max(abs(dense - airport.chart.xy(point)).min() for point in advisory.track) < 0.3
    assert route.usual
    assert bool(route.leg_track) == (model == "pms")


def test_turn_points_are_given_for_the_legs_of_every_flow():
    legs = Layout.of(LTFJ).turn_points
    assert legs.keys() == {"INNER", "OUTER", "EINNER", "EOUTER"}
    miles = [geo.distance_nm(LTFJ.places["PMEAST"], point) for point in legs["EOUTER"]]
    assert miles == pytest.approx([20] * 61, abs=0.02)  # 86 degrees of it are 60 half miles.


def test_a_file_of_format_1_has_the_turn_points_that_it_always_had():
    airport = load_airport("tests/formats/1/airports/LTFJ.toml")
    merge, leg = airport.leg(airport.entry_fix("IZMAL"))
    pairs = zip(Layout.of(airport).turn_points[leg.name], merge.turn_points(leg), strict=True)
    assert max(geo.distance_nm(*pair) for pair in pairs) < 0.001


@pytest.mark.parametrize(("fix", "side"), [("NEGATE", 1), ("SEGATE", -1)])
def test_a_racetrack_lies_behind_its_fix_on_the_side_of_its_turns(fix, side):
    hold, place = next(h for h in LFPG.holds if h.fix == fix), LFPG.places[fix]
    ahead = geo.travel(place, hold.inbound_course_deg, 10)
    track = next(line.track for line in Layout.of(LFPG).holds if line.fix == fix)
    along, across = np.array(
        [geo.along_and_across_nm(place, ahead, geo.Point(*p)) for p in track]
    ).T
    # 220 kt is 251 kt true at 9,000 ft: 4.2 NM a minute, and a radius of 2.0 NM at 25° of bank.
    assert (along.min(), along.max()) == pytest.approx((-6.15, 2.0), abs=0.1)
    assert ((side * across).min(), (side * across).max()) == pytest.approx((0, 3.95), abs=0.1)


def test_the_layout_is_drawn_without_loading_any_aircraft_data():
    script = (
        "import sys; from mergepoint import load_airport;"
        "from mergepoint.display.board import Board;"
        "Board([load_airport('LTFJ')]); sys.exit('openap' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
