from dataclasses import replace

import numpy as np
import pytest

from mergepoint import plan
from mergepoint.core.engine.state import Slowing
from mergepoint.core.engine.tracking.slowing import applied, observe
from mergepoint.core.messages.events import Progress
from mergepoint.core.planning.request import expected_of
from tests.plain import LTFJ
from tests.support import NOON, at, entry


@pytest.mark.parametrize("late_s", [-6, 0, 6])
def test_flights_that_lose_time_as_they_slow_are_soon_planned_to_lose_it(late_s):
    (advisory,) = plan([entry("A", "IZMAL", 0)], LTFJ, "ps").advisories
    path = expected_of(LTFJ, advisory).path
    # These flights lose the time in step with their speed, which is not quite the model's law.
    share = (path.cas_kt[0] - path.cas_kt) / (path.cas_kt[0] - path.cas_kt[-1])
    flown, known = replace(path, time_s=path.time_s + late_s * share), Slowing()
    times_s = np.arange(flown.time_s[0], flown.landing_s, 10)
    about = {"airport": "LTFJ", "flight_id": "A", "altitude_ft": 0}
    reports = [
        Progress(**about, **path.place_at(nm)._asdict(), observed_at=at(s - NOON.timestamp()))
        for s, nm in zip(times_s, map(flown.nm_at, times_s), strict=True)
    ]
    for k in [*range(1, len(reports))] * 20:
        known = observe(known, path, reports[k - 1], reports[k], flown.nm_at(times_s[k]))
    air = expected_of(LTFJ, advisory).flight.air
    air = air._replace(slowing_lag_s=(applied(known) or known).applied_s)
    planned_late_s = expected_of(LTFJ, advisory, air).path.landing_s - path.landing_s
    assert planned_late_s == pytest.approx(late_s, abs=1)
