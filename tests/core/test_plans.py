from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mergepoint import plan
from mergepoint.core import geo
from mergepoint.core.checker import check
from mergepoint.core.planning import planner, stream_plan
from mergepoint.core.solver import presolve
from tests.conftest import HAS_BADA
from tests.plain import LFPG, LTFJ, STAGGERED, TWO_RUNWAYS
from tests.support import MODELS, entry, seconds_between, traffic, with_separation

each_model = pytest.mark.parametrize("model", MODELS)


def gaps(advisories, field):
    times = sorted(getattr(advisory, field) for advisory in advisories)
    return [seconds_between(*pair) for pair in pairwise(times)]


@each_model
@pytest.mark.parametrize("source", ["openap", "bada"])
@pytest.mark.parametrize("typecode", ["A320", "B77W", "A388", "C550", None])
def test_a_lone_aircraft_gets_the_nominal_profile(model, source, typecode):
    result = plan([entry("ONE", typecode=typecode)], LTFJ.with_planning(performance=source), model)
    (a,) = result.advisories
    assert (result.status, result.gap, a.kind) == ("optimal", 0, "nominal")
    assert (a.delay_s, a.vector_s, a.hold_s, a.stretch_nm, a.dogleg) == (0, 0, 0, 0, None)
    assert (a.cas_kt, a.fpa_deg, a.fuel_kg) == (a.nominal_cas_kt, 3, a.nominal_fuel_kg)
    assert a.turn_point is None if model == "ps" else a.turn_point.leg_nm == 0


@each_model
@pytest.mark.parametrize("fixes", [["IZMAL"], [fix.name for fix in LTFJ.entry_fixes]])
def test_ten_aircraft_entering_in_the_same_second_get_a_valid_plan(model, fixes):
    result = plan([entry(f"F{n}", fixes[n % len(fixes)]) for n in range(10)], LTFJ, model)
    assert result.status == "optimal"
    assert [a.sequence_number for a in result.advisories] == list(range(1, 11))
    # 3 NM at an A320's 140 kt, which is 142 kt true at that height.
    assert min(gaps(result.advisories, "landing_time")) >= 3600 * 3 / 143
    assert min(gaps([a for a in result.advisories if a.entry_fix == fixes[0]], "fix_time")) >= 60
    # Ten that begin in one place cannot always be parted at once. Those pairs are alerted.
    alerted = [frozenset(alert.flight_ids) for alert in result.alerts]
    assert check(LTFJ, result.advisories, alerted=alerted) == []


@each_model
def test_delay_beyond_the_longest_vector_is_advised_as_a_hold(model):
    last = plan([entry(f"F{n}") for n in range(8)], LTFJ, model).advisories[-1]
    assert (last.kind, last.vector_s, last.dogleg) == ("hold", 0, None)
    assert last.hold_s >= 7 * 60
    assert "hold at IZMAL" in last.text
    assert "expected approach time 12:" in last.text


@pytest.mark.parametrize(
    ("airport", "fix", "leader", "follower", "nm"),
    [
        (LTFJ, "IZMAL", "A333", "A320", 5),
        (LTFJ, "IZMAL", "A388", "A320", 7),
        (LFPG, "SE40", "A333", "A320", 4),
        (LFPG, "SE40", "A388", "A320", 5),
    ],
)
def test_wake_separation_depends_on_the_pair_and_the_scheme(airport, fix, leader, follower, nm):
    entries = [entry("LEAD", fix, 0, typecode=leader), entry("NEXT", fix, 30, typecode=follower)]
    advisories = plan(entries, airport.with_planning(max_position_shift=0), "pms").advisories
    assert advisories[0].callsign == "LEAD"
    # The follower flies those miles at 140 to 165 kt, and a turn point may add up to 14 s.
    assert 3600 * nm / 155 < gaps(advisories, "landing_time")[0] < 3600 * nm / 140 + 14


def test_a_short_delay_is_absorbed_by_speed_where_the_model_allows():
    entries = [entry("A"), entry("B", after_s=62)]
    kinds = {model: plan(entries, LTFJ, model).advisories[1].kind for model in MODELS}
    assert (kinds["ps"], kinds["pms-sr"]) == ("speed", "speed")
    assert kinds["pms"] in ("leg", "vector")


@each_model
def test_a_vector_too_short_to_give_is_rounded_away_or_up(model):
    def short(min_vector_s):
        airport = LTFJ.with_planning(min_vector_s=min_vector_s)
        entries = [entry("A"), entry("B", after_s=57), entry("C", after_s=114)]
        return [a.vector_s for a in plan(entries, airport, model).advisories if 0 < a.vector_s < 25]

    assert (bool(short(0)), short(25)) == (True, [])


def test_a_vector_is_given_as_time_miles_and_a_dogleg_that_agree():
    second = plan([entry("A"), entry("B")], LTFJ, "ps").advisories[1]
    fix, dogleg = LTFJ.entry_fix("IZMAL"), second.dogleg
    flown_nm = geo.distance_nm(dogleg.start, dogleg.turn_back) + geo.distance_nm(
        dogleg.turn_back, fix
    )
    assert second.vector_s == pytest.approx(60, abs=0.15)
    # 280 kt at FL260 is 411 kt true. A wider turn at the fix adds miles that lie beyond it.
    assert second.vector_nm == pytest.approx(411 / 60, abs=0.4)
    assert flown_nm - geo.distance_nm(dogleg.start, fix) == pytest.approx(411 / 60, abs=2)
    assert geo.bearing_deg(dogleg.start, dogleg.turn_back) == pytest.approx(
        dogleg.track_out_deg, abs=5
    )
    assert dogleg.heading_out_deg == round(dogleg.track_out_deg - 6)
    assert f"heading {dogleg.heading_out_deg:03d}" in second.text


def test_a_turn_point_is_given_by_name_and_position():
    entries = [entry(f"F{n}", after_s=70 * n) for n in range(5)]
    advisories = plan(
        entries, LTFJ.with_planning(advice="voice", clearance_kg=100), "pms"
    ).advisories
    point = max((a.turn_point for a in advisories), key=lambda point: point.index)
    assert point.index > 0
    assert (point.name, point.direct_to) == (f"INNER-{point.index:02d}", "OBIXI")
    assert geo.distance_nm(point, LTFJ.point_merges[0]) == pytest.approx(18, abs=0.01)


def test_an_aircraft_too_high_for_its_route_gets_the_miles_that_it_needs():
    (a,) = plan([entry("HIGH", "EMGIM", altitude_ft=30_000)], LTFJ, "ps").advisories
    # 20,000 ft at 3 degrees takes 62.8 NM, and the route is 37.6 NM.
    assert (a.fpa_deg, a.delay_s) == (3, 0)
    assert 37.6 + a.stretch_nm == pytest.approx(62.8, abs=0.3)


def test_a_stand_in_is_named_in_the_advisory():
    (a,) = plan([entry("ODD", typecode="ZZZZ", wake="H")], LTFJ, "ps").advisories
    assert (a.stand_in, a.performance_type) == (True, "A333")
    assert "No data for ZZZZ: planned as A333" in a.text


@each_model
def test_runways_are_assigned_and_a_stagger_is_kept(model):
    entries = [entry(f"F{n}", ("NW40", "SW40")[n % 2], 20 * n) for n in range(8)]
    free, staggered = (
        plan(entries, airport, model).advisories for airport in (TWO_RUNWAYS, STAGGERED)
    )
    assert {a.runway for a in free} == {"09R", "08R"}
    assert min(gaps(free, "landing_time")) < 35 <= min(gaps(staggered, "landing_time")) + 0.01


def test_a_queue_for_one_runway_does_not_delay_a_segregated_one():
    entries = [*(entry(f"N{n}", "NW40") for n in range(10)), entry("SOUTH", "SW40", 120)]
    south = next(a for a in plan(entries, LFPG, "ps").advisories if a.callsign == "SOUTH")
    assert (south.runway, south.delay_s) == ("08R", 0)


def test_limits_keep_a_light_aircraft_from_being_starved():
    entries = [entry("LIGHT", "EMGIM", 0, typecode="C550")]
    entries += [entry(f"H{n}", "IZMAL", -120 + 75 * n, typecode="B77W") for n in range(8)]

    def light(shift, extra_s):
        airport = LTFJ.with_planning(max_position_shift=shift, max_extra_delay_s=extra_s)
        return next(a for a in plan(entries, airport, "ps").advisories if a.callsign == "LIGHT")

    first_come = light(0, 3600)
    assert light(20, 3600).sequence_number == 9
    assert light(2, 3600).sequence_number <= first_come.sequence_number + 2 < 9
    assert light(20, 120).delay_s <= first_come.delay_s + 125


@each_model
def test_without_time_to_solve_the_fallback_goes_out_and_says_so(model):
    result = plan(traffic(LTFJ, 12, 60, 1), LTFJ.with_planning(deadline_s=1e-6), model)
    assert (result.status, len(result.advisories)) == ("fallback", 12)
    assert result.gap > 0
    assert result.fuel_per_aircraft_kg == result.fcfs_fuel_per_aircraft_kg


def test_a_failing_solver_leaves_the_fallback(monkeypatch):
    monkeypatch.setattr(presolve, "sweep", lambda *_, **__: 1 / 0)
    result = plan(traffic(LTFJ, 6, 60, 1), LTFJ, "ps")
    assert (result.status, check(LTFJ, result.advisories)) == ("fallback", [])


def test_a_plan_that_fails_the_checker_is_never_returned(monkeypatch):
    monkeypatch.setattr(stream_plan, "check", lambda *_: ["too close"])
    with pytest.raises(planner.UncheckedPlanError, match="too close"):
        plan([entry("A")], LTFJ, "ps")


SECONDS = with_separation(
    LTFJ, wake={"categories": "icao", "unit": "s", "minima": {"H": {"M": 157}, "M": {"M": 69}}}
)


@settings(max_examples=60)
@given(
    airport=st.sampled_from(
        [LTFJ, LFPG, STAGGERED, SECONDS]
        + ([LTFJ.with_planning(performance="bada")] if HAS_BADA else [])
    ),
    model=st.sampled_from(MODELS),
    flights=st.lists(
        st.tuples(
            st.integers(0, 6),
            st.integers(0, 400),
            st.sampled_from(["A320", "B738", "A388", "B77W", "C550", "E145", "B752", None]),
            st.none() | st.integers(0, 45_000),
        ),
        min_size=1,
        max_size=8,
    ),
)
def test_any_traffic_gets_a_proven_plan_that_passes_the_checker(airport, model, flights):
    fixes = airport.entry_fixes
    entries = [
        entry(f"F{n}", fixes[fix % len(fixes)].name, after_s, typecode=typecode, altitude_ft=feet)
        for n, (fix, after_s, typecode, feet) in enumerate(flights)
    ]
    result = plan(entries, airport.with_planning(gap_tolerance=0), model)
    # Toward two runways, flights may be delayed to part them where the model sees no conflict.
    statuses = ("optimal", "feasible")[: len(airport.runways_in_use)]
    assert result.status in statuses
    assert len(result.advisories) == len(entries)
    assert check(airport, result.advisories) == []
