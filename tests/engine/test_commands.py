"""Each command is applied or refused with its reason, and its what-if says what it would cost."""

from itertools import pairwise

import pytest

from mergepoint import Airport
from tests.engine.run import Run, queue
from tests.plain import LFPG, TWO_RUNWAYS
from tests.support import MODELS, at


def gaps(run):
    return [b - a for a, b in pairwise(map(run.landing, run.order))]


@pytest.mark.parametrize("model", MODELS)
def test_a_moved_flight_stays_where_it_was_put(model):
    run = queue(4, model)
    answer = run.command("move", flight="d", ahead_of="B")
    assert (answer.status, run.order, run.slot("D").flags) == ("applied", [*"ADBC"], ("moved",))
    assert answer.fuel_change_kg > 50
    run.hear("E", 20, 900), run.tick(30)
    assert run.order == [*"ADBCE"]
    run.command("unpin", flight="D")
    assert run.order[:4] == [*"ABCD"]


def test_a_what_if_costs_what_the_command_then_does_and_changes_nothing():
    run = queue(4)
    before, slots = run.state, run.sequence.slots
    forecast = run.command("move", what_if=True, flight="A", behind="C")
    assert (forecast.status, run.state is before, run.outputs[-1]) == (
        "would_apply",
        True,
        forecast,
    )
    run.command("move", flight="A", behind="C")
    for name, stated in (
        ("fuel_kg", forecast.fuel_change_kg),
        ("delay_s", forecast.delay_change_s),
    ):
        totals = [sum(getattr(slot, name) for slot in each) for each in (slots, run.sequence.slots)]
        assert stated == pytest.approx(totals[1] - totals[0], abs=0.5)


def test_a_pinned_flight_holds_its_time_and_later_ones_go_around_it():
    run = queue(2)
    time = run.landing("A") + 400
    run.command("pin", flight="A", landing_time=at(time))
    assert (run.landing("A"), run.order) == (pytest.approx(time, abs=1), ["B", "A"])
    landing_s = run.landing("A")
    run.hear("C", 20, 1000, "IZMAL"), run.tick(30)
    assert (run.landing("A"), min(gaps(run)) > 76) == (landing_s, True)


def test_a_change_of_runway_holds():
    run = queue(2, airport=TWO_RUNWAYS, fix="NW40", apart_s=200)
    assert run.command("set_runway", flight="A", runway="08R").status == "applied"
    run.hear("C", 20, 590, "SW40"), run.tick(30)
    assert (run.slot("A").runway, run.slot("B").runway) == ("08R", "09R")


@pytest.mark.parametrize("removed_s", [20, 700])
def test_a_flight_taken_out_is_listed_as_waiting_and_holds_until_it_is_put_back(removed_s):
    run = queue(2)
    run.until(removed_s)
    landing_s = run.landing("A")
    run.command("remove", flight="A")
    assert (run.order, [(w.callsign, w.reason) for w in run.sequence.waiting]) == (
        ["B"],
        [("A", "removed")],
    )
    run.until(1000), run.command("restore", flight="A")
    held_s = 1015 - max(600, removed_s + 15)
    assert (run.order, run.advisory("A").origin.holding) == (["B", "A"], True)
    assert run.landing("A") == pytest.approx(landing_s + held_s, abs=15)


@pytest.mark.parametrize("kind", ["reserve", "close_runway"])
def test_no_flight_lands_in_a_block_and_its_release_lets_them_come_forward(kind):
    run = queue(4)
    before, start_s = run.landing("B"), run.landing("A") + 10
    answer = run.command(kind, runway="06", start_time=at(start_s), duration_s=300)
    assert run.landing("B") == pytest.approx(start_s + 300, abs=1)
    assert [effect.callsign for effect in answer.effects] == [*"BCD"]
    run.command("release", block_id=answer.command_id)
    assert (run.landing("B"), run.sequence.blocks) == (pytest.approx(before, abs=2), ())


def test_a_closure_moves_frozen_flights_with_an_alert_and_a_reservation_does_not():
    run = queue(4, apart_s=280)
    run.until(run.landing("A") - 100)
    period = {"runway": "06", "duration_s": 500}
    assert "is frozen" in run.command("reserve", **period).reason
    answer = run.command("close_runway", **period)
    assert [alert for alert in run.alerts if "A" in alert] == [("go_around", "A")]
    assert ("frozen_moved", "B") in run.alerts
    assert (run.landing("B") >= run.now + 499.9, len(answer.warnings)) == (True, len(run.alerts))


@pytest.mark.parametrize(
    ("fields", "gap_s"), [({"rate_per_hour": 20}, 180), ({"spacing_nm": 4}, 102)]
)
def test_spacing_and_rate_widen_the_gaps_until_they_are_lifted(fields, gap_s):
    run = queue(4)
    run.command("set_spacing", **fields)
    assert gaps(run) == pytest.approx([gap_s] * 3, abs=2.5)
    assert run.sequence.capacity_per_hour == pytest.approx(3600 / gap_s, rel=0.02)
    run.command("set_spacing")
    assert (run.sequence.spacings, gaps(run)[0] < gap_s - 20) == ((), True)


def test_a_change_of_configuration_takes_effect_at_its_time_or_later_if_postponed():
    document = TWO_RUNWAYS.model_dump()
    document["runways"][1]["in_use"] = False
    run = queue(4, airport=Airport.model_validate(document), fix="SW40", apart_s=200)
    assert [slot.runway for slot in run.sequence.slots] == ["09R"] * 4
    change_s = run.landing("B") + 10
    run.command("set_configuration", runways=["08R"], start_time=at(change_s), changeover_s=200)
    assert [slot.runway for slot in run.sequence.slots] == ["09R", "09R", "08R", "08R"]
    assert run.landing("C") >= change_s + 199.9
    run.command("postpone_configuration", by_s=200)
    assert [slot.runway for slot in run.sequence.slots] == ["09R", "09R", "09R", "08R"]
    run.until(change_s + 210)
    assert (run.sequence.runways, run.sequence.configuration_change) == (("08R",), None)


def test_a_switch_of_model_spares_the_flights_that_are_under_way():
    run = queue(4, apart_s=70)
    run.until(700), run.command("set_model", model="pms")
    assert [run.advisory(callsign).model for callsign in "ABCD"] == ["ps", "ps", "pms", "pms"]
    assert (run.sequence.model, min(gaps(run)) > 76) == ("pms", True)


def test_a_pinned_flight_keeps_its_model_when_it_is_planned_again():
    run = queue(2)
    run.command("pin", flight="B"), run.command("set_model", model="pms")
    run.hear("B", 20, 640), run.tick(30)
    assert [(run.advisory(c).model, run.advisory(c).revision) for c in "AB"] == [
        ("pms", 2),
        ("ps", 2),
    ]


@pytest.mark.parametrize(
    ("kind", "fields", "reason"),
    [
        ("pin", {"flight": "NOBODY"}, "no flight 'NOBODY'"),
        ("pin", {"flight": "B", "landing_time": at(100)}, "cannot land then; the next it can is"),
        ("unpin", {"flight": "A"}, "neither pinned nor moved"),
        ("move", {"flight": "A", "behind": "A"}, "next to itself"),
        ("restore", {"flight": "A"}, "is in the sequence"),
        ("set_runway", {"flight": "A", "runway": "08R"}, "a route only to 09R"),
        ("close_runway", {"runway": "27L", "duration_s": 60}, "approaches only to 09R, 08R"),
        ("release", {"block_id": "x"}, "no slot or closure"),
        ("set_configuration", {"runways": ["08R"]}, "NE40 has no route to 08R"),
        ("postpone_configuration", {"by_s": 60}, "no change of configuration"),
    ],
)
def test_a_refusal_gives_its_reason_and_changes_nothing(kind, fields, reason):
    run = queue(2, airport=LFPG, fix="NW40")
    before = run.state
    answer = run.command(kind, **fields)
    assert (answer.status, run.state is before) == ("refused", True)
    assert reason in answer.reason


def test_a_move_that_would_shift_a_frozen_flight_is_refused():
    run = queue(3)
    run.until(run.landing("A") - 700)
    assert "A is frozen" in run.command("move", flight="C", ahead_of="A").reason


def test_a_command_sent_twice_is_applied_once():
    run = queue(1)
    run.command("reserve", runway="06", duration_s=60)
    run.commands -= 1
    assert run.command("reserve", runway="06", duration_s=60).status == "applied"
    assert len(run.state.blocks) == 1


def test_a_command_opens_no_run():
    run = Run()
    assert ("is not known" in run.command("set_spacing").reason, run.state) == (True, None)


@pytest.mark.parametrize("model", ["ps", "pms-sr"])
def test_a_closure_does_not_add_to_the_fuel_saved(model):
    def saved_kg():
        return run.sequence.totals.fcfs_fuel_kg - run.sequence.totals.fuel_kg

    run = queue(5, model)
    before_kg, runway = saved_kg(), run.slot("A").runway
    run.command("close_runway", runway=runway, start_time=at(900), duration_s=1500)
    run.hear("LATE", 20, 1500), run.tick(30)
    assert run.landing("A") >= 2400
    assert saved_kg() == pytest.approx(before_kg, abs=1)
