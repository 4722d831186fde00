"""Inputs on which the first release went wrong."""

import pytest

from mergepoint import load_airport
from mergepoint.core.checker import check
from tests.engine.cases import replayed
from tests.engine.run import Run, queue
from tests.support import MODELS, at

each_model = pytest.mark.parametrize("model", MODELS)


def said(run, kind):
    return [output for output in run.outputs if output.type == kind]


@each_model
def test_slow_types_fly_within_their_limits_and_a_jet_is_spaced_or_ahead(model):
    run = replayed("slow-types", model=model)
    # Their maximum operating speeds; for the Cessna, its structural cruising speed.
    for callsign, most_kt in (("ATR", 250), ("DASH", 245), ("CESSNA", 128)):
        assert max(point.cas_kt for point in run.advisory(callsign).path) <= most_kt
    jet, cessna = (run.advisory(callsign) for callsign in ("JET", "CESSNA"))
    # 5 NM behind a medium take the Cessna over three minutes.
    assert (cessna.landing_time - jet.landing_time).total_seconds() > 180
    assert (cessna.altitude_ft, jet.delay_s < 60) == (6000, True)


@each_model
def test_a_flight_that_enters_low_is_planned_at_its_own_level(model):
    a = replayed("low-entry", model=model).advisory("LOW")
    assert max(point.altitude_ft for point in a.path) == a.altitude_ft == 5000
    assert (max(point.cas_kt for point in a.path), "FL100" in a.text) == (250, False)


def test_an_update_without_an_id_is_the_same_flight():
    run = replayed("update-without-id")
    (slot,) = run.sequence.slots
    assert (slot.delay_s, run.alerts) == (0, [])
    assert (
        slot.landing_time - said(run, "advisory")[0].landing_time
    ).total_seconds() == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize("other", [{"fix": "TOKER"}, {"typecode": "B738"}, {"flight_id": "THY1-B"}])
def test_two_flights_with_one_callsign_are_both_kept_and_alerted(other):
    run = Run()
    (
        run.hear("THY1", 0, 600, flight_id=None),
        run.hear("THY1", 5, 700, **{"flight_id": None} | other),
    )
    run.tick(10)
    assert (run.order, [alert[0] for alert in run.alerts]) == (["THY1"] * 2, ["duplicate_callsign"])


def test_a_pin_that_cannot_be_kept_is_alerted():
    run = replayed("pin-lost")
    assert ("pin_lost", "A") in run.alerts
    assert "pinned" not in run.slot("A").flags


def test_a_pin_outlasts_a_change_of_level_if_it_can_and_is_alerted_if_a_command_drops_it():
    run = queue(2)
    time = run.landing("B") + 200
    run.command("pin", flight="B", landing_time=at(time))
    run.hear("B", 20, 662, altitude_ft=24_000), run.tick(30)
    assert (run.slot("B").flags, run.landing("B")) == (("pinned",), pytest.approx(time, abs=1))
    assert "no longer pinned" in run.command("remove", flight="B").warnings[0]


def test_a_postponed_change_gives_the_flights_back_to_the_open_runway():
    run = replayed("postpone")
    assert [answer.status for answer in said(run, "answer")] == ["applied"] * 2
    assert [slot.runway for slot in run.sequence.slots] == ["09R"] * 3
    # Turns and the speeds on the way take a minute off the times that straight lines give.
    assert [run.landing(c) for c in ("F7", "F8", "F9")] == pytest.approx([2460, 2554, 2700], abs=70)


def test_when_a_runway_closes_its_traffic_uses_another():
    run = replayed("one-runway-closed", "LFPG")
    assert [answer.status for answer in said(run, "answer")] == ["applied"] * 2
    assert {a.runway for a in said(run, "advisory") if a.issued_at >= at(30)} == {"08R"}
    assert max(slot.delay_s for slot in run.sequence.slots) < 120


@each_model
def test_flights_under_way_are_re_routed_across_a_change_of_flow(model):
    run = Run(model, airport=load_airport("LTFJ"))
    for n in range(8):
        run.hear(f"F{n}", 0, 600 + 120 * n, ("IZMAL", "TOKER")[n % 2])
    run.tick(10), run.until(1000)
    answer = run.command("set_configuration", runways=["24"], start_time=at(2050))
    slots = run.sequence.slots
    assert (answer.status, {slot.runway for slot in slots}) == ("applied", {"06", "24"})
    assert all(
        s.landing_time <= at(2050) if s.runway == "06" else s.landing_time >= at(2170)
        for s in slots
    )
    assert any(run.advisory(s.callsign).origin for s in slots if s.runway == "24")
    assert max(slot.delay_s for slot in slots) < 600


def test_a_tailwind_raises_an_alert_that_names_the_better_flow():
    (alert,) = said(replayed("tailwind"), "alert")
    assert (alert.code, "40 kt of tailwind" in alert.text, "runway 24" in alert.text) == (
        "wind",
        True,
        True,
    )


def test_the_wind_alert_ends_with_the_change_of_flow():
    run = Run(airport=load_airport("LTFJ"))
    (
        run.event("weather", 0, winds=[{"altitude_ft": 0, "from_deg": 244, "speed_kt": 20}]),
        run.tick(10),
    )
    assert [alert.code for alert in run.sequence.alerts] == ["wind"]
    run.command("set_configuration", runways=["24"])
    assert run.sequence.alerts == ()


def test_a_flight_that_cuts_a_corner_gets_its_time_soon_after_the_turn():
    run = replayed("shortcut")
    advisories = said(run, "advisory")
    assert len(advisories) <= 3
    # It turns toward OBIXI at 12:13:30, and is seen there at 12:26:10.
    assert (advisories[-1].origin.next_fix, advisories[-1].issued_at < at(900)) == ("OBIXI", True)
    assert abs(advisories[-1].landing_time - run.slot("A").landing_time).total_seconds() < 60
    # Straight lines give 12:31:41. The turn onto final there is one of 180 degrees.
    assert run.landing("A") == pytest.approx(1901 + 30, abs=30)


def test_a_direct_gives_the_shorter_time_at_once():
    run = queue(1, fix="GINLI")
    run.until(700)
    before_s = run.landing("A")
    assert "only to MPWEST, OBIXI, ASDEV" in run.command("direct", flight="A", fix="IZMAL").reason
    assert run.command("direct", flight="A", fix="OBIXI").status == "applied"
    a = run.advisory("A")
    assert [point.name for point in a.path if point.corner][-3:] == ["OBIXI", "ASDEV", "RW06"]
    assert "MPWEST" not in [point.name for point in a.path]
    assert before_s - run.landing("A") > 45


def test_no_flight_is_planned_through_a_hold():
    run = replayed("through-hold")
    latest = {a.callsign: a for a in said(run, "advisory")}
    assert any(a.hold for a in latest.values())
    assert check(run.airport, list(latest.values())) == []
    assert "separation" not in {alert.code for alert in said(run, "alert")}


def test_a_flight_that_cannot_be_kept_from_a_closed_runway_is_told_to_go_around():
    run = replayed("lands-on-closed")
    told = [c for a in said(run, "advisory") for c in a.clearances if c.kind == "go_around"]
    assert told[0].time < at(1900)
    assert (run.landing("A") >= 3340, run.slot("A").stability != "landed") == (True, True)
