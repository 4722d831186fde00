"""The sequencer's Prometheus metrics. No label names a flight or a run: both grow without bound."""

import logging
import time
from collections.abc import Iterable
from typing import get_args

from prometheus_client import Counter, Gauge, Histogram

from mergepoint.core.airport.rules import Planning
from mergepoint.core.errors import excerpt
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.control import Alert, AlertCode, Answer
from mergepoint.core.messages.results import DeadLetter, Output, RejectionCode
from mergepoint.core.messages.sequence import Landing, Sequence
from mergepoint.sequencer.jobs import Record

log = logging.getLogger(__name__)

_BY = ["airport", "model"]
_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 4, 5, 10, 30, 60, 120)
_GAUGES_KEPT_S = 300
_MINUTES_TO_GO = {600: "10", 300: "5", 120: "2"}
"""The label of each time before landing, in seconds, at which a prediction is scored."""
_OURS, _PLAIN = "mergepoint", "distance_over_speed"

SOLVE = Histogram(
    "mergepoint_solve_seconds", "Time to build and solve one plan.", _BY, buckets=_SECONDS
)
LATENCY = Histogram(
    "mergepoint_advisory_latency_seconds",
    "From sending an event to the broker having the advisories that it gave rise to.",
    _BY,
    buckets=(*_SECONDS, 600, 3600),
)
FUEL = Histogram(
    "mergepoint_fuel_per_aircraft_kg",
    "Each plan's mean fuel per open flight, from entry to threshold.",
    _BY,
    buckets=(100, 150, 200, 250, 300, 350, 400, 500, 600, 800, 1000, 1500, 2500, 5000),
)
DELAY = Histogram(
    "mergepoint_delay_seconds",
    "The delay in each advisory published.",
    _BY,
    buckets=(0, 15, 30, 60, 120, 180, 300, 600, 1200, 3600),
)
GAP = Histogram(
    "mergepoint_plan_gap_ratio",
    "The most that a better plan could have saved, as a share of fuel.",
    _BY,
    buckets=(0, 0.0001, 0.001, 0.01, 0.05, 0.2, 1),
)
PREDICTION_ERROR = Histogram(
    "mergepoint_prediction_error_seconds",
    "How far each landing that was seen lay from the time predicted so many minutes before it.",
    ["airport", "minutes_to_go", "predictor"],
    buckets=(2, 4, 6, 10, 15, 20, 30, 45, 60, 90, 120, 180, 300, 600, 1200),
)
INTERVALS = Counter(
    "mergepoint_prediction_intervals",
    "Landings that were seen, by whether the 90% interval of so many minutes before held.",
    ["airport", "minutes_to_go", "held"],
)
STRATEGY_FAILURES = Counter(
    "mergepoint_strategy_failures", "Plans in which the user's strategy was not followed.", _BY
)
PLANS = Counter("mergepoint_plans", "Plans made.", [*_BY, "status"])
ADVISORIES = Counter("mergepoint_advisories", "Advisories published.", [*_BY, "kind"])
ALERTS = Counter("mergepoint_alerts", "Alerts for the controller.", ["airport", "code"])
COMMANDS = Counter("mergepoint_commands", "Commands answered.", ["airport", "status"])
EVENTS = Counter("mergepoint_events", "Events that reached a run.", ["airport", "type"])
REJECTED = Counter("mergepoint_rejected_events", "Events sent to the dead-letter topic.", ["code"])
SOLVER_RESTARTS = Counter("mergepoint_solver_restarts", "Solver processes replaced.")
LAG = Gauge("mergepoint_consumer_lag_events", "Events not yet stepped.", ["partition"])

# Each of these gauges follows the airport's last sequence under that model.
DEADLINE = Gauge("mergepoint_solve_deadline_seconds", "The time allowed for one plan.", _BY)
IN_WINDOW = Gauge("mergepoint_window_aircraft", "Flights open to change.", _BY)
SAVED = Gauge("mergepoint_fuel_saved_kg", "In the run, against first come, first served.", _BY)
DEMAND = Gauge("mergepoint_demand_per_hour", "Landings wanted around now.", _BY)
CAPACITY = Gauge("mergepoint_capacity_per_hour", "Landings that the open runways can take.", _BY)
DOUBTFUL = Gauge("mergepoint_doubtful_aircraft", "Flights that may be bound elsewhere.", _BY)
_OF_LAST_SEQUENCE = (DEADLINE, IN_WINDOW, SAVED, DEMAND, CAPACITY, DOUBTFUL)
_last_sequence_at: dict[tuple[str, str], float] = {}

# A counter of rare things starts from zero, or Prometheus would not see the first as an increase.
for _code in get_args(RejectionCode):
    REJECTED.labels(_code)


def count_events(airport: str, records: Iterable[Record]) -> None:
    for record in records:
        EVENTS.labels(airport, record.type).inc()


def observe(outputs: list[Output], timestamp_s: float, planning: Planning | None) -> None:
    for by in {(o.airport, o.model) for o in outputs if isinstance(o, Advisory)}:
        LATENCY.labels(*by).observe(max(0, time.time() - timestamp_s))
    for output in outputs:
        match output:
            case Advisory():
                ADVISORIES.labels(output.airport, output.model, output.kind).inc()
                DELAY.labels(output.airport, output.model).observe(output.delay_s)
            case Sequence() if planning:
                _observe_sequence(output, planning)
            case Alert():
                ALERTS.labels(output.airport, output.code).inc()
            case Answer() if planning:  # Without a run, the airport may be any word at all.
                COMMANDS.labels(output.airport, output.status).inc()
            case DeadLetter():
                observe_dead_letter(output)


def observe_dead_letter(letter: DeadLetter) -> None:
    REJECTED.labels(letter.code).inc()
    about = letter.model_dump(include={"code", "airport", "run_id", "origin"})
    reason = excerpt(letter.reason, most=500, quote=False)
    log.warning("dead letter (%s): %s", letter.code, reason, extra=about)


def _observe_sequence(sequence: Sequence, planning: Planning) -> None:
    by = (sequence.airport, sequence.model)
    if by not in _last_sequence_at:
        _start_from_zero(*by)
    if sequence.shadow:
        _start_predictions_from_zero(sequence.airport)
    for landing in sequence.landings:
        _observe_landing(sequence.airport, landing)
    _last_sequence_at[by] = time.monotonic()
    DEADLINE.labels(*by).set(planning.deadline_s)
    open_to_change = sum(slot.stability in ("free", "stable") for slot in sequence.slots)
    IN_WINDOW.labels(*by).set(0 if sequence.ended else open_to_change)
    SAVED.labels(*by).set(sequence.totals.fcfs_fuel_kg - sequence.totals.fuel_kg)
    DEMAND.labels(*by).set(0 if sequence.ended else sequence.demand_per_hour)
    CAPACITY.labels(*by).set(sequence.capacity_per_hour)
    DOUBTFUL.labels(*by).set(0 if sequence.ended else len(sequence.doubtful))
    if outcome := sequence.outcome:
        PLANS.labels(*by, outcome.status).inc()
        SOLVE.labels(*by).observe(outcome.solve_s)
        GAP.labels(*by).observe(outcome.gap)
        FUEL.labels(*by).observe(outcome.fuel_per_aircraft_kg)
        if outcome.strategy_failure:
            STRATEGY_FAILURES.labels(*by).inc()


def _start_from_zero(airport: str, model: str) -> None:
    PLANS.labels(airport, model, "fallback")
    STRATEGY_FAILURES.labels(airport, model)
    for code in get_args(AlertCode):
        ALERTS.labels(airport, code)


def _start_predictions_from_zero(airport: str) -> None:
    for minutes in _MINUTES_TO_GO.values():
        for predictor in (_OURS, _PLAIN):
            PREDICTION_ERROR.labels(airport, minutes, predictor)
        for held in ("true", "false"):
            INTERVALS.labels(airport, minutes, held)


def _observe_landing(airport: str, landing: Landing) -> None:
    for past in landing.predictions:
        if minutes := _MINUTES_TO_GO.get(past.to_go_s):
            PREDICTION_ERROR.labels(airport, minutes, _OURS).observe(abs(past.error_s))
            if (plain_s := past.distance_over_speed_error_s) is not None:
                PREDICTION_ERROR.labels(airport, minutes, _PLAIN).observe(abs(plain_s))
            INTERVALS.labels(airport, minutes, "true" if past.interval_held else "false").inc()


def drop_old_gauges(older_than_s: float = _GAUGES_KEPT_S) -> None:
    """The gauges of a run that has stopped, or changed its model, would stand for ever."""
    for by, at in list(_last_sequence_at.items()):
        if time.monotonic() - at >= older_than_s:
            del _last_sequence_at[by]
            for gauge in _OF_LAST_SEQUENCE:
                gauge.remove(*by)


def forget_assignment() -> None:
    """For when this sequencer's partitions go to another, which then reports on them."""
    LAG.clear()
    drop_old_gauges(0)
