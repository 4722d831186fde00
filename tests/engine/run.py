"""Drives the engine one event at a time."""

from mergepoint.core import geo
from mergepoint.core.engine.step import step
from mergepoint.core.messages.events import EVENTS
from tests.plain import LTFJ
from tests.support import NOON, at, entry, seconds_between


class Run:
    """Times are in seconds after noon. `send` and its kin return all outputs but sequences."""

    def __init__(self, model="ps", run_id="test", airport=LTFJ):
        self.state, self.model, self.run_id, self.airport = None, model, run_id, airport
        self.outputs, self.commands, self.strategy = [], 0, None

    def send(self, event):
        event = event.model_copy(update={"run_id": self.run_id})
        self.state, outputs = step(self.state, event, self.airport, self.model, self.strategy)
        self.outputs += outputs
        return [output for output in outputs if output.type != "sequence"]

    def event(self, kind, seconds=None, **fields):
        head = {"type": kind, "airport": self.airport.icao}
        when = {} if seconds is None else {"observed_at": at(seconds)}
        return self.send(EVENTS.validate_python(head | when | fields))

    def hear(self, callsign, heard_s, entry_s, fix="IZMAL", **fields):
        fields |= {"observed_at": at(heard_s), "airport": self.airport.icao}
        return self.send(entry(callsign, fix, entry_s, **fields))

    def tick(self, seconds):
        return self.event("tick", seconds)

    def until(self, seconds):
        """Ticks there, in steps that the clock believes."""
        steps = [*range(int(self.now) + 600, int(seconds), 600), seconds]
        return [output for time in steps for output in self.tick(time)]

    def command(self, kind, what_if=False, **fields):
        """The answer."""
        self.commands += 1
        head = {"command_id": f"c{self.commands}", "what_if": what_if}
        outputs = self.event("command", action={"kind": kind, **fields}, **head)
        (answer,) = (output for output in outputs if output.type == "answer")
        return answer

    @property
    def now(self):
        return seconds_between(NOON, self.state.clock)

    @property
    def sequence(self):
        return next(output for output in reversed(self.outputs) if output.type == "sequence")

    @property
    def order(self):
        return [slot.callsign for slot in self.sequence.slots]

    @property
    def alerts(self):
        return [(o.code, *o.flight_ids) for o in self.outputs if o.type == "alert"]

    def slot(self, callsign):
        return next(slot for slot in self.sequence.slots if slot.callsign == callsign)

    def landing(self, callsign):
        return seconds_between(NOON, self.slot(callsign).landing_time)

    def advisory(self, callsign):
        given = (output for output in reversed(self.outputs) if output.type == "advisory")
        return next(advisory for advisory in given if advisory.callsign == callsign)


def queue(size=4, model="ps", apart_s=62, airport=LTFJ, fix="IZMAL"):
    """A run in which A, B, C... enter at one fix from 600 s on, a little too close to land."""
    run = Run(model, airport=airport)
    for n in range(size):
        run.hear("ABCDEFGHIJKL"[n], 0, 600 + n * apart_s, fix)
    run.tick(10)
    return run


def undelayed_s(model, fix, typecode="A320"):
    """From the fix to the threshold, for a flight that is alone."""
    run = Run(model)
    run.hear("A", 0, 600, fix, typecode=typecode), run.tick(10)
    return run.landing("A") - 600


def place_at(advisory, time):
    """Straight between the points of its path."""
    for a, b in zip(advisory.path, advisory.path[1:], strict=False):
        if time <= b.time:
            share = max(0, seconds_between(a.time, time)) / max(seconds_between(a.time, b.time), 1)
            bearing, nm = geo.bearing_and_distance(a, b)
            feet = a.altitude_ft + share * (b.altitude_ft - a.altitude_ft)
            return geo.travel(a, bearing, share * nm), feet
    return advisory.path[-1], advisory.path[-1].altitude_ft
