"""A user's strategy decides what it says, and Mergepoint all else."""

import time

import pytest

from mergepoint import Strategy, plan
from tests.engine.run import queue
from tests.plain import LTFJ
from tests.support import LFPG, entry, seconds_between, with_free_runways

BUNCHED = [entry(callsign, "IZMAL", 20 * n) for n, callsign in enumerate("ABC")]


def order_of(planned):
    return "".join(advisory.callsign for advisory in planned.advisories)


def strategy(**methods):
    return type("Mine", (Strategy,), {k: staticmethod(v) for k, v in methods.items()})()


def test_flights_land_in_the_order_given_which_costs_more_than_the_best():
    best = plan(BUNCHED, LTFJ)
    backward = plan(BUNCHED, LTFJ, strategy=strategy(order=lambda traffic: traffic.flights[::-1]))
    assert (order_of(best), order_of(backward)) == ("ABC", "CBA")
    assert (backward.strategy, backward.strategy_failure, backward.alerts) == ("Mine", None, ())
    assert backward.fuel_per_aircraft_kg > best.fuel_per_aircraft_kg
    assert backward.fcfs_fuel_per_aircraft_kg == pytest.approx(
        best.fcfs_fuel_per_aircraft_kg, abs=3
    )


@pytest.mark.parametrize("runway", ["08R", "09R"])
def test_a_flight_lands_on_the_runway_given(runway):
    mine = strategy(order=lambda traffic: [(flight, runway) for flight in traffic.flights])
    planned = plan([entry("A", "NW40")], with_free_runways(LFPG), strategy=mine)
    assert planned.advisories[0].runway == runway


def test_the_gap_shown_is_the_one_that_two_flights_in_a_queue_land_with():
    gaps_s = []

    def order(traffic):
        gaps_s.append(traffic.gap_s(*traffic.flights, next(iter(traffic.flights[0].earliest))))

    pair = [entry("A", typecode="B77W"), entry("B", after_s=30)]
    first, second = plan(
        pair, LTFJ.with_planning(max_position_shift=0), strategy=strategy(order=order)
    ).advisories
    assert seconds_between(first.landing_time, second.landing_time) == pytest.approx(
        gaps_s[0], abs=2
    )


def test_a_flight_whose_delay_is_dear_goes_first():
    mine = strategy(delay_cost_kg_s=lambda flight: 50 * (flight.callsign == "C"))
    planned = plan(BUNCHED, LTFJ, strategy=mine)
    assert order_of(planned)[0] == "C"
    assert planned.advisories[0].delay_s == pytest.approx(0, abs=0.2)


def test_further_rows_bind_the_order_and_the_times():
    def rows(traffic, variables):
        a, b, c = variables.flights
        yield variables.ahead[b, a] == 1
        yield variables.landing_s[c] >= variables.landing_s[a] + 200

    planned = plan(BUNCHED, LTFJ, strategy=strategy(rows=rows))
    assert (order_of(planned), planned.strategy_failure) == ("BAC", None)
    _, a, c = planned.advisories
    assert seconds_between(a.landing_time, c.landing_time) == pytest.approx(200, abs=5)


def spin(traffic):
    while True:
        pass


@pytest.mark.parametrize(
    ("methods", "reason"),
    [
        (
            {"order": lambda traffic: 1 / 0},
            "order raised ZeroDivisionError: division by zero (test_",
        ),
        ({"order": lambda traffic: exit(3)}, "order raised SystemExit"),
        ({"order": lambda traffic: traffic.flights[1:]}, "order leaves out A"),
        ({"order": lambda traffic: traffic.flights * 2}, "order has A twice"),
        ({"order": lambda traffic: ["A", "B", "C"]}, "not one of traffic.flights"),
        ({"order": lambda traffic: [(f, "99") for f in traffic.flights]}, "runway '99'"),
        ({"order": lambda traffic: time.sleep(2)}, "order took more than 0.5 s"),
        ({"order": spin}, "order took more than 0.5 s"),
        ({"delay_cost_kg_s": lambda flight: float("nan")}, "gave nan for A"),
        ({"rows": lambda _, v: [v.landing_s[v.flights[0]] <= 0]}, "no schedule"),
        ({"rows": lambda _, v: ["soon"]}, "its rows cannot be used"),
    ],
)
def test_a_strategy_that_fails_gives_way_to_the_usual_plan_and_is_told_why(methods, reason):
    planned = plan(BUNCHED, LTFJ.with_planning(deadline_s=1), strategy=strategy(**methods))
    assert reason in planned.strategy_failure
    assert order_of(planned) == "ABC"


def test_in_a_rolling_run_stable_flights_keep_their_order_whatever_the_strategy_says():
    run = queue(2)
    run.until(700)
    assert {slot.stability for slot in run.sequence.slots} <= {"stable", "frozen"}
    run.strategy = strategy(order=lambda traffic: traffic.flights[::-1])
    run.hear("C", 700, 780), run.tick(710)
    assert run.sequence.outcome.strategy == "Mine"
    assert run.order == ["A", "B", "C"]
