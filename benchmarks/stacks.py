"""Shadow mode on made-up traffic that holds: `python -m benchmarks.stacks [REPORT_S...]`.

Flights come to two stacks that the airport file does not have, at more than the runway takes for an
hour and then at less. Each holds in whole laps, above those before it, and is then vectored into
the next free slot. None of the planner's code flies them, and nothing parts them before the
stacks, so their alerts are not counted.
"""

import random
import sys

from benchmarks.prediction import Landing, figures, watched
from mergepoint.core.messages.events import EVENTS
from mergepoint.study.paper.tables import markdown_table
from tests.engine.seen import FINAL, flown, racetrack
from tests.support import LFPG, at

FLIGHTS, LANDING_GAP_S, RUNWAY = 60, 100, "08R"
STACKS = ((-8, 16), (26, 18))
BOTTOM_FT, LAP_S = 8000, 240


def corners_of(stack, laps, flights_below, longer_nm):
    to_go, right = stack
    levels_ft = [
        BOTTOM_FT + 1000 * round(flights_below * left / laps) for left in range(laps, 0, -1)
    ]
    start = (to_go + 12, right + 34, max([15_000, *levels_ft]), 320)
    holding = [c for feet in levels_ft for c in racetrack((to_go, right, feet, 285), 1)]
    fix = (to_go, right, levels_ft[0] if laps else BOTTOM_FT, 285)
    base_nm = 12 + longer_nm
    circuit = [(7, 6, 6000, 240), (base_nm, 5, 4500, 210), (base_nm, 0, 4000, 185)]
    return [start, (to_go + 8, right, *fix[2:]), fix, *holding, *circuit, *FINAL]


def traffic(every_s, seed=1):
    """The events, and the true landings."""
    draw, events, landings, leaving_s = random.Random(seed), [], [], {stack: [] for stack in STACKS}
    start_s = free_s = 0.0
    for number in range(FLIGHTS):
        start_s += 30 + draw.expovariate(1 / (50 if number < 40 else 130))
        stack, key = draw.choice(STACKS), f"{number:06x}"
        wait_s = max(0.0, free_s - flown(RUNWAY, corners_of(stack, 0, 0, 0), start_s, 600)[1])
        laps, below = int(wait_s // LAP_S), sum(s > start_s + 500 for s in leaving_s[stack])
        corners = corners_of(stack, laps, below, (wait_s - laps * LAP_S) / 36)
        reports, landing_s = flown(RUNWAY, corners, start_s, every_s)
        free_s = max(free_s, landing_s) + LANDING_GAP_S
        leaving_s[stack].append(start_s + 500 + laps * LAP_S)
        about = {"airport": LFPG.icao, "flight_id": key}
        entry = {"callsign": f"S{number}", "icao24": key, "entry_time": at(start_s)}
        events.append(
            about | entry | {"type": "entry", "observed_at": at(start_s), "position": reports[0][1]}
        )
        events += (about | r | {"type": "progress", "observed_at": at(s)} for s, r in reports[1:])
        events.append(about | {"type": "landed", "observed_at": at(landing_s), "runway": RUNWAY})
        landings.append(Landing(key, RUNWAY, at(landing_s).timestamp()))
    events.sort(key=lambda event: event["observed_at"])
    return [EVENTS.validate_python(event) for event in events], landings


def main(*intervals_s):
    rows = []
    for every_s in map(int, intervals_s or (10, 60)):
        events, landings = traffic(every_s)
        rows.append(
            {"reports, s": every_s} | figures(watched(events, LFPG), landings, (20, 15, 10, 5, 2))
        )
        del rows[-1]["alerts"]
    print(markdown_table(list(rows[0]), [list(row.values()) for row in rows]))


if __name__ == "__main__":
    main(*sys.argv[1:])
