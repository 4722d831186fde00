"""What each flight was told and did, and the figures of a whole fly-out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

import numpy as np

from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.sequence import Slot
from mergepoint.study.flyout.monitor import RESOLUTION_NM, Monitor
from mergepoint.study.flyout.pilot import Given

ON_TIME_S, NOTABLY_SHORT_NM = 15, 0.1
_WITHDRAWN_WITHIN_S = 60
_REPLACING = (("speed",), ("heading", "direct", "hold"))
"""Groups of kinds of clearance, within which a later one takes an earlier one back."""


@dataclass
class Record:
    """One flight: its last advisory and slot, and what it really did."""

    complies: bool
    advisory: Advisory | None = None
    slot: Slot | None = None
    frozen_time: datetime | None = None
    """The first landing time at which it was frozen."""
    changes_once_stable: int = 0
    landed_at: datetime | None = None
    fuel_kg: float = 0
    given: list[Given] = field(default_factory=list)

    def take(self, advisory: Advisory) -> bool:
        """Keeps the advisory, and returns False if the bus has delivered it before."""
        if self.advisory and advisory.revision <= self.advisory.revision:
            return False
        self.changes_once_stable += bool(self.slot and self.slot.stability != "free")
        self.advisory = advisory
        return True

    @property
    def withdrawn(self) -> int:
        """How many of its clearances a later revision took back within a minute."""
        return sum(
            second.revision > first.revision and second.time_s - first.time_s < _WITHDRAWN_WITHIN_S
            for kinds in _REPLACING
            for first, second in pairwise(
                each for each in self.given if each.clearance.kind in kinds
            )
        )

    def see(self, slot: Slot) -> None:
        self.slot, self.frozen_time = slot, self.frozen_time or slot.frozen_time


def score(records: Sequence[Record], monitor: Monitor, alerts: Counter[str]) -> dict[str, object]:
    """Times and fuel are compared for the flights that follow their advice."""
    advised = [
        (r, r.advisory, r.landed_at) for r in records if r.advisory and r.landed_at and r.complies
    ]
    late_s = [abs((landed - a.landing_time).total_seconds()) for _, a, landed in advised]
    off_s = [
        abs((landed - r.frozen_time).total_seconds()) for r, _, landed in advised if r.frozen_time
    ]
    fuel_error = [abs(r.fuel_kg / a.fuel_kg - 1) for r, a, _ in advised]
    slots = [r.slot for r in records if r.slot]
    radar_nm = monitor.airport.separation.radar_nm
    short = {pair for pair, nm in monitor.short_by_nm().items() if nm > NOTABLY_SHORT_NM}
    figures: dict[str, object] = {
        "flights": len(records),
        "fuel_per_aircraft_kg": _mean([r.fuel_kg for r in records]),
        "fcfs_fuel_per_aircraft_kg": _mean([slot.fcfs_fuel_kg for slot in slots]),
        "mean_delay_s": _mean([slot.delay_s for slot in slots]),
        "worst_error_against_advised_s": _rounded(max(late_s, default=None)),
        "p95_error_against_advised_s": _rounded(np.percentile(late_s, 95) if late_s else None),
        "worst_fuel_error_percent": _rounded(100 * max(fuel_error, default=0)),
        "within_15_s_of_frozen_percent": _mean([100 * (s <= ON_TIME_S) for s in off_s]),
        "within_10_s_of_frozen_percent": _mean([100 * (s <= 10) for s in off_s]),
        "p95_error_against_frozen_s": _rounded(np.percentile(off_s, 95) if off_s else None),
        "revisions_per_flight": _mean([a.revision - 1 for _, a, _ in advised]),
        "changes_once_stable_per_flight": _mean([r.changes_once_stable for r, _, _ in advised]),
        "clearances_per_flight": _mean([len(r.given) for r, _, _ in advised]),
        "clearances_withdrawn_within_a_minute": sum(r.withdrawn for r, _, _ in advised),
        "landings_per_hour": _per_hour([r.landed_at for r in records if r.landed_at]),
        "pairs_short_by_over_0_1_nm": len(short),
        "of_those_not_alerted": len(short - monitor.alerted),
        "pairs_handed_over_too_close": len(monitor.handed_over_close),
        "pairs_short_at_controlled_points": len(
            {(m.leader, m.follower) for m in monitor.margins if m.is_loss}
        ),
    }
    for unit in ("s", "NM"):
        spare = [margin.spare for margin in monitor.margins if margin.unit == unit]
        figures[f"least_margin_{unit.lower()}"] = _rounded(min(spare, default=None))
    for where in ("shared", "crossing"):
        miles = [nm for key, nm in monitor.closest_nm.items() if key.routes == where]
        figures[f"closest_on_{where}_routes_nm"] = _rounded(min(miles, default=None))
        figures[f"pairs_too_close_on_{where}_routes"] = sum(
            nm < radar_nm - RESOLUTION_NM for nm in miles
        )
    return figures | {"alerts": dict(sorted(alerts.items()))}


def _per_hour(times: Sequence[datetime]) -> float | None:
    hours = (max(times) - min(times)).total_seconds() / 3600 if times else 0
    return _rounded((len(times) - 1) / hours) if hours else None


def _mean(values: Sequence[float]) -> float | None:
    return _rounded(sum(values) / len(values)) if values else None


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 2) + 0
