"""Learns how much time flights lose or gain against the model where they slow down.

Crews slow sooner or harder than the model has it, or less so. That moves every landing by a few
seconds, and mostly on the final, where nothing can be corrected.
"""

import math

from mergepoint.core.engine.state import Slowing
from mergepoint.core.messages.events import Progress
from mergepoint.core.trajectory.trajectory import Trajectory

_PRIOR, _REMEMBERED = 0.7, 10.0
"""An arrival slows by 0.7 in all. So the model counts as one flight, and 14 are remembered."""
_MOST_S, _APPLY_FROM_S = 20.0, 1.5
_LONGEST_BETWEEN_S, _WILD_S = 65.0, 6.0


def observe(
    known: Slowing, path: Trajectory, earlier: Progress, report: Progress, nm: float
) -> Slowing:
    """Takes in two reports of a flight that is on `path`. The later one is abeam `nm`."""
    since_s = (report.observed_at - earlier.observed_at).total_seconds()
    began_s = path.time_at(nm) - since_s
    if not 0 < since_s <= _LONGEST_BETWEEN_S or began_s <= path.time_s.item(0):
        return known
    before_nm = path.nm_at(began_s)
    slowed = math.log(path.at(path.cas_kt, before_nm) / path.at(path.cas_kt, nm))
    if slowed < 1e-3:
        return known
    late_s = path.time_at(path.abeam(earlier, before_nm, per_nm=0.05).nm) - began_s
    if abs(late_s) > _WILD_S:
        return known
    kept = math.exp(-slowed / _REMEMBERED)
    return Slowing(
        lost_s=round(kept * known.lost_s + late_s + known.applied_s * slowed, 3),
        slowed=round(kept * known.slowed + slowed, 5),
        applied_s=known.applied_s,
    )


def applied(known: Slowing) -> Slowing | None:
    """`known` with its lag applied, if that has moved enough to be worth new estimates."""
    lag_s = min(max(known.lost_s / (known.slowed + _PRIOR), -_MOST_S), _MOST_S)
    if abs(lag_s - known.applied_s) < _APPLY_FROM_S:
        return None
    return known.model_copy(update={"applied_s": round(lag_s, 1)})
