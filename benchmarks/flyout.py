"""The advisories as flown by the simulator: `python -m benchmarks.flyout [PART...]`.

Mixed traffic at LTFJ, 20% heavy and 5% light, at 30 an hour. The parts are in `PARTS`.
"""

import math
import sys
from collections import Counter

from benchmarks.traffic import entries_at
from mergepoint import load_airport
from mergepoint.core.fields import MODEL_NAMES
from mergepoint.study.flyout.atmosphere import Atmosphere, Noise
from mergepoint.study.flyout.drivers import fly_offline
from mergepoint.study.flyout.score import score
from mergepoint.study.flyout.simulation import Simulation

NOISY = Noise(entry_s=30, wind_kt=10)
EXACT = (
    *("worst_error_against_advised_s", "worst_fuel_error_percent"),
    *("pairs_short_at_controlled_points", "least_margin_s", "least_margin_nm"),
    *("closest_on_shared_routes_nm", "pairs_too_close_on_shared_routes"),
    *("closest_on_crossing_routes_nm", "pairs_too_close_on_crossing_routes"),
)
STEADY = (
    *("within_15_s_of_frozen_percent", "p95_error_against_frozen_s"),
    *("changes_once_stable_per_flight", "revisions_per_flight"),
    *("pairs_short_at_controlled_points", "least_margin_nm", "pairs_too_close_on_shared_routes"),
    *("mean_delay_s", "fuel_per_aircraft_kg", "fcfs_fuel_per_aircraft_kg", "alerts"),
)


def fly(model, flights, noise, report_s=30, seed=11, **planning):
    airport = load_airport("LTFJ").with_planning(**planning)
    air = Atmosphere(0, 0, 0, noise.wind_kt, seed)
    entries = entries_at(airport, flights, 30, seed)
    flying = Simulation(entries, airport, model, "run", air, noise, seed=seed, report_s=report_s)
    alerts = Counter(o.code for batch in fly_offline(flying) for o in batch if o.type == "alert")
    return score(flying.landed, flying.monitor, alerts)


def exact():
    """With no reports, so that nothing corrects an error."""
    return EXACT, ((model, fly(model, 1000, Noise(), math.inf)) for model in MODEL_NAMES)


def noisy():
    return STEADY, ((model, fly(model, 300, NOISY, buffer_s=10)) for model in MODEL_NAMES)


def trade():
    cases = {
        **{f"buffer {s} s": {"buffer_s": s} for s in (0, 5, 10, 20)},
        "thresholds 2 kg": {"change_kg": 2, "stable_change_kg": 2},
        "thresholds 60 kg": {"change_kg": 60, "stable_change_kg": 60},
        "frozen at 1,000 s": {"frozen_s": 1000},
        "wind not learnt": {"learn_wind": False},
        "speeds 3 kt out": {"noise": Noise(30, 10, speed_kt=3)},
        "5% ignore advice": {"noise": Noise(30, 10, ignoring=0.05)},
    }
    usual = {"noise": NOISY, "buffer_s": 10}
    return STEADY, ((name, fly("ps", 120, **usual | case)) for name, case in cases.items())


PARTS = {"exact": exact, "noisy": noisy, "trade": trade}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        columns, rows = PARTS[part]()
        print(f"| {part} |", " | ".join(columns), "|")
        for name, figures in rows:
            print(f"| {name} |", " | ".join(str(figures[c]) for c in columns), "|", flush=True)
