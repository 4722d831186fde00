"""Learns how far each pilot is off the speeds that are given."""

from mergepoint.core.engine.state import RunState, SpeedError, Tracked
from mergepoint.core.engine.tracking.estimates import path_of
from mergepoint.core.engine.tracking.weather import fly_on

_PRIOR_REPORTS = 2
"""A pilot is believed to be exact, with the weight of this many reports."""
_REPORTS_REMEMBERED = 10
_APPLY_FROM_KT, _MOST_KT = 0.8, 12.0


def learn_speed_error(state: RunState, flight: Tracked, error_kt: float) -> None:
    """A running mean. The times follow it in whole knots, so that they do not flicker."""
    known, advisory = flight.speed_error, flight.advisory
    reports = min(known.reports + 1, _REPORTS_REMEMBERED)
    error_kt = min(max(error_kt, -_MOST_KT), _MOST_KT)
    mean_kt = round(known.mean_kt + (error_kt - known.mean_kt) / (reports + _PRIOR_REPORTS), 2)
    state.put(flight := flight.changed(speed_error=SpeedError(mean_kt=mean_kt, reports=reports)))
    if advisory and abs(mean_kt - advisory.speed_error_kt) >= _APPLY_FROM_KT:
        applied = advisory.model_copy(update={"speed_error_kt": float(round(mean_kt))})
        fly_on(state, flight.changed(advisory=applied), path_of(state, flight))
