"""What the metrics and `watch` make of the sequences of a run in shadow mode."""

import time

from prometheus_client import REGISTRY

from mergepoint.cli.commands.watch import ShadowRuns
from mergepoint.core.messages.plan import Outcome
from mergepoint.core.messages.sequence import Doubtful, Landing, PastPrediction, Sequence
from mergepoint.core.prediction.history import SCORED_AT_S
from mergepoint.sequencer import metrics
from tests.support import LTFJ, NOON, at


def predicted(to_go_s, error_s, held, plain_s=None):
    return PastPrediction(
        to_go_s=to_go_s,
        error_s=error_s,
        runway="06",
        interval_held=held,
        distance_over_speed_error_s=plain_s,
    )


LANDING = Landing(
    flight_id="a",
    callsign="THY1",
    time=at(-5),
    runway="06",
    predictions=(predicted(120, -3.2, True, 25), predicted(600, 70, False), predicted(7, 1, True)),
)


def sequence(airport, **fields):
    usual = {"model": "ps", "issued_at": NOON, "slots": (), "shadow": True, "runways": ("06",)}
    return Sequence(airport=airport, **usual | fields)


def observed(airport, **fields):
    """Observes one sequence, and gives a function that reads a series of that airport."""
    metrics.observe([sequence(airport, **fields)], time.time(), LTFJ.planning)
    return lambda name, **labels: REGISTRY.get_sample_value(
        f"mergepoint_{name}", {"airport": airport, **labels}
    )


def test_a_landing_is_scored_by_its_unsigned_error_beside_distance_over_speed():
    value, error = observed("SCORED", landings=(LANDING,)), "prediction_error_seconds"
    assert value(f"{error}_sum", minutes_to_go="2", predictor="mergepoint") == 3.2
    assert value(f"{error}_sum", minutes_to_go="2", predictor="distance_over_speed") == 25
    assert value(f"{error}_sum", minutes_to_go="10", predictor="mergepoint") == 70
    assert value(f"{error}_count", minutes_to_go="10", predictor="distance_over_speed") == 0
    assert value("prediction_intervals_total", minutes_to_go="2", held="true") == 1
    assert value("prediction_intervals_total", minutes_to_go="10", held="false") == 1
    labels = {sample.labels["minutes_to_go"] for sample in metrics.INTERVALS.collect()[0].samples}
    assert labels == {"2", "5", "10"}
    assert {60 * int(minutes) for minutes in labels} <= set(SCORED_AT_S)


def test_the_scores_start_from_zero_in_shadow_mode_alone():
    series = {"minutes_to_go": "5", "held": "true"}
    assert observed("SHADOW")("prediction_intervals_total", **series) == 0
    assert observed("ADVISED", shadow=False)("prediction_intervals_total", **series) is None


def test_doubtful_flights_and_strategies_that_were_not_followed_are_counted():
    figures = {"gap": 0, "solve_s": 0, "fuel_per_aircraft_kg": 1, "fcfs_fuel_per_aircraft_kg": 1}
    doubt = Doubtful(flight_id="a", callsign="A", entry_fix="X", entry_time=NOON, reason="high")
    for failure in (None, "it raised", None):
        outcome = Outcome(status="optimal", strategy="mine", strategy_failure=failure, **figures)
        value = observed("COUNTED", outcome=outcome, doubtful=(doubt, doubt))
    assert value("strategy_failures_total", model="ps") == 1
    assert value("doubtful_aircraft", model="ps") == 2


def test_watch_tells_of_shadow_mode_once_and_then_of_each_landing_and_change_of_runways():
    runs = ShadowRuns()
    sequences = [
        sequence("LFPG", shadow=False),
        sequence("LTFJ"),
        sequence("LTFJ", landings=(LANDING,)),
        sequence("LTFJ", runways=("24",), flow_source="traffic"),
    ]
    assert [line for each in sequences for line in runs.news(each)] == [
        "12:00:00 LTFJ shadow mode: no aircraft hears the advice",
        "12:00:00 LTFJ in use 06, as in the airport file",
        "11:59:55 LTFJ landed THY1 on 06; predictions were out by +70 s at 10 min, -3 s at 2 min",
        "12:00:00 LTFJ in use 24, as the traffic shows",
    ]
