"""Made-up aircraft that hear no advice, flown in straight lines with none of the planner's code."""

import cmath
import math
from itertools import pairwise

from mergepoint.core import geo
from tests.engine.run import Run
from tests.support import LFPG, at

DOWNWIND = [(-30, 22, 12_000, 300), (0, 6, 7000, 250), (15, 6, 5000, 220), (15, 0, 4500, 190)]
STRAIGHT_IN = [(42, 14, 12_000, 300), (14, 0, 4500, 200)]
FINAL = [(5, 0, 2000, 160), (3, 0, 1400, 140), (0, 0, 440, 140)]
"""Each corner is in NM before the threshold and to its right, feet, and knots of ground speed."""


def racetrack(corner, laps):
    """Four minutes a lap, from a corner and back to it."""
    to_go, right, feet, _ = corner
    turn = [1.6j * (cmath.rect(1, math.pi * n / 6) - 1) for n in range(1, 7)]
    lap = [*turn, *(turn[-1] + 4.5 - each for each in (0, *turn)), 0]
    return [(to_go + z.real, right + z.imag, feet, 285) for z in lap * laps]


def flown(runway, corners, start_s, every_s=10):
    """The reports with their times, and the time of the last corner."""
    threshold, reports, time_s, next_s = LFPG.runway(runway), [], start_s, start_s
    course_deg = geo.bearing_deg(threshold, threshold.final_fix) + 180
    for a, b in pairwise(corners):
        start, line = complex(-a[0], a[1]), complex(a[0] - b[0], b[1] - a[1])
        seconds = 7200 * abs(line) / (a[3] + b[3])
        while next_s < time_s + seconds:
            share = (next_s - time_s) / seconds
            knots = a[3] + share * (b[3] - a[3])
            along = share * (a[3] + knots) / (a[3] + b[3])
            nm, angle = cmath.polar(start + along * line)
            place = geo.travel(threshold, course_deg + math.degrees(angle), nm)
            track_deg = (course_deg + math.degrees(cmath.phase(line))) % 360
            motion = {"groundspeed_kt": knots, "track_deg": track_deg}
            reports.append(
                (next_s, place._asdict() | motion | {"altitude_ft": a[2] + along * (b[2] - a[2])})
            )
            next_s += every_s
        time_s += seconds
    return reports, time_s


class Sky(Run):
    """A run in shadow mode at LFPG, which begins landing east."""

    def __init__(self, shadow=True, airport=LFPG, **settings):
        super().__init__(airport=airport)
        self.event("start", 0, shadow=shadow, **settings)
        self.to_come, self.landing_s = [], {}

    def add(self, callsign, runway, corners, start_s, every_s=10, lands=True, **fields):
        reports, self.landing_s[callsign] = flown(runway, corners, start_s, every_s)
        entry = {"callsign": callsign, "entry_time": at(start_s), "position": reports[0][1]}
        about = {"flight_id": callsign}
        self.to_come.append((start_s, "entry", about | entry | {"typecode": "A320"} | fields))
        self.to_come += [(time_s, "progress", about | report) for time_s, report in reports[1:]]
        if lands:
            self.to_come.append((self.landing_s[callsign], "landed", about | {"runway": runway}))
        return self.landing_s[callsign]

    def play(self, until_s):
        ticks = [
            (s, "tick", {}) for s in range(int(self.now) // 10 * 10 + 10, int(until_s) + 1, 10)
        ]
        due = sorted(
            (each for each in self.to_come + ticks if each[0] <= until_s), key=lambda e: e[0]
        )
        self.to_come = [each for each in self.to_come if each[0] > until_s]
        for time_s, kind, fields in due:
            self.event(kind, time_s, **fields)

    def error_s(self, callsign):
        return (self.slot(callsign).predicted_time - at(self.landing_s[callsign])).total_seconds()

    def sent(self, kind):
        return [output for output in self.outputs if output.type == kind]
