from datetime import timedelta
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mergepoint import plan
from mergepoint.core.checker import check
from mergepoint.core.checker.stated import stated
from tests.plain import LFPG, LTFJ, STAGGERED, TWO_RUNWAYS
from tests.support import MODELS, entry, traffic, with_separation


@cache
def good(model, seed=0):
    return plan(traffic(LTFJ, 8, 90, seed), LTFJ, model).advisories


def alone(*entries, airport=LTFJ, model="ps"):
    """Each flight's nominal advisory, planned as if the others were not there."""
    return [plan([one], airport, model).advisories[0] for one in entries]


def faults_with(advisories, index, **changes):
    broken = [*advisories]
    broken[index] = broken[index].model_copy(update=changes)
    return check(LTFJ, broken)


BREAKS = {
    "cas_kt": lambda a: a.cas_kt - 1,
    "fpa_deg": lambda a: a.fpa_deg + 0.01,
    "vector_s": lambda a: a.vector_s + 1,
    "hold_s": lambda a: a.hold_s + 1,
    "fuel_kg": lambda a: a.fuel_kg * 0.95,
    "entry_time": lambda a: a.entry_time + timedelta(seconds=1),
    "merge_time": lambda a: a.merge_time + timedelta(seconds=0.1),
    "landing_time": lambda a: a.landing_time - timedelta(seconds=0.1),
    "issued_at": lambda a: a.applies_from,
    "track": lambda a: tuple(p._replace(cas_kt=p.cas_kt - 2) for p in a.track),
    "runway": lambda a: "24",
    "entry_fix": lambda a: "NOWHERE",
}


@settings(max_examples=150)
@given(st.sampled_from(MODELS), st.integers(0, 2), st.integers(0, 7), st.sampled_from([*BREAKS]))
def test_any_one_field_broken_on_purpose_is_found(model, seed, index, field):
    advisories = good(model, seed)
    faults = faults_with(advisories, index, **{field: BREAKS[field](advisories[index])})
    assert any(advisories[index].callsign in fault for fault in faults)


@pytest.mark.parametrize("model", MODELS)
def test_a_missing_or_misplaced_dogleg_is_found(model):
    index, a = next((i, a) for i, a in enumerate(good(model)) if a.vector_s > 10)
    moved = a.dogleg.turn_back.model_copy(update={"latitude": a.dogleg.turn_back.latitude + 0.05})
    for dogleg in (None, a.dogleg.model_copy(update={"turn_back": moved})):
        assert "dog-leg" in faults_with(good(model), index, dogleg=dogleg)[0]


def test_a_turn_point_off_its_leg_is_found():
    point = good("pms")[0].turn_point
    for wrong in (
        None,
        point.model_copy(update={"index": 99}),
        point.model_copy(update={"leg_nm": 9.5}),
    ):
        assert "turn point" in faults_with(good("pms"), 0, turn_point=wrong)[0]


@pytest.mark.parametrize(
    ("after_s", "places"),
    [(30, ["at IZMAL", "at MPWEST", "from the threshold"]), (70, ["from the threshold"]), (80, [])],
)
def test_each_shared_place_is_tested(after_s, places):
    faults = check(LTFJ, alone(entry("A"), entry("B", after_s=after_s)))
    assert len(faults) == len(places)
    assert all(place in fault for place, fault in zip(places, faults, strict=True))


def test_a_gap_that_serves_two_mediums_is_too_little_behind_a_heavy():
    (fault,) = check(LTFJ, alone(entry("A", typecode="A333"), entry("B", after_s=80)))
    assert "where 5 NM are required" in fault


def test_passing_on_a_shared_route_is_found():
    slow = entry("SLOW", "DRAMO", altitude_ft=11_000, typecode="C550")
    faults = check(LTFJ, alone(slow, entry("FAST", "DRAMO", 90, altitude_ft=30_000)))
    assert any("SLOW behind FAST: -90.0 s at DRAMO" in fault for fault in faults)


def test_committed_flights_are_separated_from_too():
    first, second = alone(entry("A"), entry("B", after_s=70))
    assert len(check(LTFJ, [second], committed=[stated(LTFJ.chart, first)])) == 1


def test_a_stagger_is_tested_across_runways():
    north, south = alone(entry("N", "NW40"), entry("S", "SW40"), airport=LFPG)
    shift_s = (north.landing_time - south.landing_time).total_seconds() + 10
    pair = alone(entry("N", "NW40"), entry("S", "SW40", shift_s), airport=LFPG)
    assert check(LFPG, pair) == []
    assert "10.0 s across runways" in check(STAGGERED, pair)[0]


def test_two_flights_from_one_fix_may_land_in_the_same_instant_on_two_runways():
    def on(runway, *fields, **more):
        fixes = tuple(f.model_copy(update={"runways": (runway,)}) for f in LFPG.entry_fixes)
        airport = LFPG.model_copy(update={"entry_fixes": fixes})
        return alone(entry(*fields, **more), airport=airport)[0]

    # The leader is slower on the approach, and has the longer way.
    slow = {"typecode": "A319"}
    fast = {"typecode": "B77W"}
    airport = with_separation(TWO_RUNWAYS, radar_s=10, radar_nm=1)
    first = on("08R", "SLOW", "NW40", **slow)
    shift_s = (first.landing_time - on("09R", "FAST", "NW40", **fast).landing_time).total_seconds()
    second = on("09R", "FAST", "NW40", shift_s - 0.005, **fast)
    assert second.landing_time < first.landing_time
    assert check(airport, [first, second]) == []
