"""A busy half hour at one airport, cut off in mid-run, and the events that come after the cut.

Times are in seconds from the cut.
"""

import itertools
import random
from datetime import UTC, datetime, timedelta

from mergepoint import Airport, Entry, load_airport, plan
from mergepoint.core import geo
from mergepoint.core.engine.step import step
from mergepoint.core.messages.events import EVENTS

CUT = datetime(2026, 1, 1, 12, tzinfo=UTC)
_CLOSURE_S = (1080, 1620)
_UNDELAYED = (
    *(("landing_time", seconds) for seconds in (-400, 50, 190)),
    *(("merge_time", seconds) for seconds in (-110, -90, -70)),
    *(("landing_time", seconds) for seconds in (1130, 1220, 1400, 1550, 1700, 1800)),
)
"""When each flight would pass a point if left alone. Three merge together, to fill the legs."""
_CHANGE_S = 2700
_MOST_SEEDS = 40
_LAST_TICK_S = 5400


class UnfitError(Exception):
    """The traffic that was drawn leaves out something that the fixture must show."""


def _at(seconds):
    return CUT + timedelta(seconds=seconds)


def with_more_runways():
    """LTFJ as a user might extend it: a parallel runway and the other end, neither yet in use."""
    document = load_airport("LTFJ").model_dump()
    main = load_airport("LTFJ").runways[0]
    for name, course, threshold in (
        ("06R", 64, geo.travel(main, 154, 0.6)),
        ("24", 244, geo.travel(main, 64, 1.6)),
    ):
        final = geo.travel(threshold, course + 180, 9)._asdict()
        final |= {"name": f"FF{name}", "altitude_ft": 3000, "cas_kt": 180}
        runway = {"name": name, "course_deg": course, "final_fix": final, "in_use": False}
        document["runways"] += (runway | threshold._asdict(),)
    return Airport.model_validate(document)


def first_fit(airport, run_id, model, next_runway=None):
    """The events before and after the cut, for the first seed whose traffic shows everything."""
    for seed in range(_MOST_SEEDS):
        try:
            scenario = _Scenario(airport, run_id, model, next_runway, random.Random(seed))
            return scenario.before_cut(), scenario.after_cut()
        except UnfitError as error:
            print(f"{airport.icao}/{run_id}, seed {seed}: {error}")
    raise UnfitError("no seed fits")


class _Scenario:
    def __init__(self, airport, run_id, model, next_runway, dice):
        self.airport, self.run_id, self.model = airport, run_id, model
        self.next_runway, self.dice = next_runway, dice
        self.runway = airport.runways_in_use[0]
        self.fixes = [f.name for f in airport.entry_fixes if self.runway in airport.runways_for(f)]
        self.state, self.events, self.advisories, self.commands = None, [], [], 0

    def before_cut(self):
        entries = [self._arrival(n, *passing) for n, passing in enumerate(_UNDELAYED, 1)]
        entries.sort(key=lambda entry: entry["observed_at"])
        self._open(entries[0]["observed_at"])
        for minute in range(-45, 0):
            while entries and entries[0]["observed_at"] <= _at(60 * minute):
                self._send(entries.pop(0))
            if self.state:
                self._send(self._event("tick", 60 * minute))
            if minute == -10:
                self._block("close_runway", *_CLOSURE_S, "inspection")
        for entry in entries:
            self._send(entry)
        self._last_minute()
        self._require_coverage()
        return self.events

    def after_cut(self):
        """Two rounds of positions on the advised paths, then only what suits any trajectory."""
        flying = [key for key, stage in self._stages().items() if stage != "inbound"]
        flying.remove("FLT2")  # Nobody knows how a missed approach begins.
        events = [self._progress(key, seconds) for seconds in (5, 15) for key in flying]
        events += [
            self._event("tick", 20),
            # A producer repeats itself: a landed flight, a diverted one, and the first closure.
            *(e for e in self.events if e.get("callsign") in ("FLT1", "GONE1")),
            *(e for e in self.events if e.get("command_id") == "c1"),
            self._entry("NEW1", 1500, 30),
            self._entry("LATE1", 2460, 40),
            self._event("tick", 50),
            self._request("restore", flight="OUT1"),
            self._request("set_spacing"),
        ]
        ticks = range(100, _LAST_TICK_S + 1, 100)
        return events + [self._event("tick", seconds) for seconds in ticks]

    def _open(self, time):
        head = {"airport": self.airport.icao, "run_id": self.run_id, "observed_at": time}
        if self.run_id != "live":
            own = {"airport_definition": self.airport} if self.next_runway else {}
            self._send({"type": "start", "model": self.model, **head, **own})
        winds = [
            {"altitude_ft": 0, "from_deg": 150, "speed_kt": 5},
            {"altitude_ft": 20_000, "from_deg": 200, "speed_kt": 25},
        ]
        self._send({"type": "weather", "winds": winds, "temperature_deviation_k": 4, **head})

    def _last_minute(self):
        for callsign, entry_s in (("OUT1", 900), ("GONE1", 1000), ("LOST1", 1750), ("LATE1", 2400)):
            self._send(self._entry(callsign, entry_s, -55))
        self._send(self._event("tick", -50))
        self._send(self._event("cancel", -45, flight_id="GONE1", reason="diverted"))
        self._send(self._event("lost", -45, flight_id="LOST1"))
        self._send(self._event("lost", -45, flight_id="NOBODY"))  # This makes a dead letter.
        self._command("remove", flight="OUT1")
        self._command("set_spacing", runway=self.runway.name, spacing_nm=4)
        if self.next_runway:
            change = {"runways": [self.next_runway], "start_time": _at(_CHANGE_S)}
            self._command("set_configuration", **change)
        # A longer closure gives the flights that are under way advice from where they are.
        self._block("close_runway", _CLOSURE_S[1], _CLOSURE_S[1] + 90, "debris")
        self._block("reserve", 3600, 3720, "calibration")
        self._pin_two()
        *_, leader, follower = (a.flight_id for f, a, _ in self.state.slotted() if not f.flags)
        self._command("move", flight=follower, behind=leader)
        self._send(self._event("emergency", -35, flight_id="FLT3"))
        for key in ("FLT3", "FLT4", "FLT5"):  # Their ground speeds start the wind filter.
            self._send(self._progress(key, -30, with_speed=True))
        self._send(self._event("tick", -20))
        # The go-around comes last, so that the stored outbox holds its advisory and its alert.
        self._send(self._event("go_around", 0, flight_id="FLT2"))

    def _pin_two(self):
        """Pins the head of the queue behind the closure, and its tail with a gap ahead of it.

        So each could keep its time even if flights turned out slower, or needed wider gaps.
        """
        head, *_, tail = (
            advisory
            for flight, advisory, estimate in self.state.slotted()
            if estimate.landing_time > _at(_CLOSURE_S[1]) and not flight.flags
        )
        if min(head.delay_s, tail.delay_s) < 200:
            raise UnfitError("the flights to pin have too little delay in hand")
        self._command("pin", flight=head.flight_id)
        later = tail.landing_time.replace(microsecond=0) + timedelta(minutes=4)
        self._command("pin", flight=tail.flight_id, landing_time=later)

    def _require_coverage(self):
        slots = self.state.slotted()
        stages = {"inbound", "descent", "approach"} | ({"leg"} if self.model != "ps" else set())
        origins = {advisory.origin.stage for _, advisory, _ in slots if advisory.origin}
        flags = [flag for flight, _, _ in slots for flag in flight.flags]
        holds = [(a.hold_until, a.hold_s) for _, a, _ in slots if a.hold_until]
        landings = [(estimate.landing_time - CUT).total_seconds() for _, _, estimate in slots]
        needs = {
            "a flight at each stage": stages <= {*self._stages().values()},
            "a hold": holds,
            "two pins and a go-around": flags.count("pinned") == 2 and "went_around" in flags,
            "a flight that has landed": self.state.totals.flights,
            "every landing within the hour": max(landings) < 3600,
            # Slower flying must not push a flight that cannot be turned away into the closure.
            "room before the closure": not any(-150 < s - _CLOSURE_S[0] <= 0 for s in landings),
        }
        if self.airport.icao == "LTFJ":  # LFPG's routes are too short to feel the closure yet.
            needs["advice given in the descent"] = "descent" in origins
            needs["a flight in its hold"] = any(0 < (t - CUT).total_seconds() < s for t, s in holds)
        if self.next_runway:
            needs["a slot on the next runway"] = any(
                advisory.runway == self.next_runway for _, advisory, _ in slots
            )
        if lacking := [need for need, met in needs.items() if not met]:
            raise UnfitError(f"lacks {', '.join(lacking)}")

    def _stages(self):
        stages = {}
        for _, advisory, estimate in self.state.slotted():
            turn = advisory.turn_point.time if advisory.turn_point else estimate.merge_time
            ends = {"inbound": estimate.fix_time, "descent": estimate.merge_time, "leg": turn}
            ends["approach"] = estimate.landing_time
            if stage := next((name for name, end in ends.items() if end > CUT), None):
                stages[advisory.flight_id] = stage
        return stages

    def _arrival(self, number, point, passing_s):
        typecode = self.dice.choice(["A320", "A320", "B738", "A321", "B77W"])
        entry = self._entry(f"FLT{number}", 0, 0) | {"typecode": typecode}
        alone = plan([Entry(**entry)], self.airport, self.model).advisories[0]
        flying_s = (getattr(alone, point) - alone.entry_time).total_seconds()
        entry_s = round(passing_s - flying_s + self.dice.uniform(-25, 25))
        heard = {"observed_at": _at(min(entry_s - 600, -70)), "icao24": f"abc{number:03}"}
        return entry | {"entry_time": _at(entry_s)} | heard

    def _entry(self, callsign, entry_s, heard_s):
        flight = {"flight_id": callsign, "callsign": callsign, "typecode": "A320"}
        where = {"entry_fix": self.dice.choice(self.fixes), "entry_time": _at(entry_s)}
        return self._event("entry", heard_s, **flight, **where)

    def _progress(self, key, seconds, with_speed=False):
        time = _at(seconds)
        in_force = [a for a in self.advisories if a.flight_id == key and a.path[0].time <= time]
        a, b = next((a, b) for a, b in itertools.pairwise(in_force[-1].path) if b.time > time)
        share, (track, nm) = (time - a.time) / (b.time - a.time), geo.bearing_and_distance(a, b)
        report = geo.travel(a, track, share * nm)._asdict()
        report["altitude_ft"] = round(a.altitude_ft + share * (b.altitude_ft - a.altitude_ft))
        if with_speed:
            speed_kt = round(3600 * nm / (b.time - a.time).total_seconds())
            report |= {"groundspeed_kt": speed_kt, "track_deg": round(track % 360)}
        return self._event("progress", seconds, flight_id=key, **report)

    def _event(self, kind, seconds, **fields):
        head = {"type": kind, "airport": self.airport.icao, "run_id": self.run_id}
        return head | {"observed_at": _at(seconds)} | fields

    def _request(self, kind, **fields):
        self.commands += 1
        head = {"type": "command", "airport": self.airport.icao, "run_id": self.run_id}
        return head | {"command_id": f"c{self.commands}", "action": {"kind": kind, **fields}}

    def _block(self, kind, start_s, end_s, label):
        period = {"start_time": _at(start_s), "duration_s": end_s - start_s}
        self._command(kind, runway=self.runway.name, label=label, **period)

    def _command(self, kind, **fields):
        for output in self._send(self._request(kind, **fields)):
            if output.type == "answer" and output.status != "applied":
                raise UnfitError(f"{kind} was refused: {output.reason}")

    def _send(self, event):
        self.events.append(event)
        self.state, outputs = step(
            self.state, EVENTS.validate_python(event), self.airport, self.model
        )
        self.advisories += [output for output in outputs if output.type == "advisory"]
        return outputs
