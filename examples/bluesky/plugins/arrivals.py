"""Hands BlueSky's aircraft to a running Mergepoint sequencer. See docs/how-to/flyout.md."""

import os
import secrets
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import bluesky as bs
from bluesky import stack

from mergepoint import load_airport
from mergepoint.bus.clients import Publisher, Subscriber
from mergepoint.bus.security import Security
from mergepoint.bus.settings import DEFAULT_BROKER, DEFAULT_PREFIX, BusSettings
from mergepoint.core import geo
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.events import Cancel, End, Entry, Landed, Progress, Start, Tick
from mergepoint.study.flyout.autopilot import Waypoint
from mergepoint.study.flyout.bluesky.aircraft import BlueSkyAircraft, lift_envelope
from mergepoint.study.flyout.cues import Habits
from mergepoint.study.flyout.pilot import Pilot

OBEDIENT = Habits(speed_error_kt=0, answer_s=lambda: None)
link = None


def say(text):
    """BlueSky's console shows nothing when it runs detached, so this also goes to the terminal."""
    stack.echo(text)
    print(text, flush=True)


class Arrival:
    def __init__(self, callsign, airport):
        self.aircraft = BlueSkyAircraft(bs, callsign)
        self.pilot = Pilot(self.aircraft, OBEDIENT, airport.magnetic_variation_deg)
        self.revision = 0


class Link:
    """One run of the sequencer. Its clock starts at the present, and then follows BlueSky's."""

    def __init__(self, airport, model, bus):
        self.airport, self.arrivals = airport, {}
        self.run_id = f"bluesky-{secrets.token_hex(4)}"
        self.now = datetime.now(UTC)
        self.epoch = self.now - timedelta(seconds=bs.sim.simt)
        self.report_s = self.poll_s = bs.sim.simt
        with ExitStack() as clients:
            self.subscriber = clients.enter_context(Subscriber(bus, bus.outputs))
            self.publisher = clients.enter_context(Publisher(bus))
            self.send(Start, model=model, airport_definition=airport)
            self.clients = clients.pop_all()
        lift_envelope(bs, self.arrivals)

    def send(self, event, **fields):
        run = {"airport": self.airport.icao, "run_id": self.run_id, "observed_at": self.now}
        self.publisher.send(event(**run, **fields))

    def enter(self, callsign, typecode, fix_name):
        fix, arrival = self.airport.entry_fix(fix_name), Arrival(callsign, self.airport)
        state = arrival.aircraft.state
        self.send(
            Entry,
            flight_id=callsign,
            callsign=callsign,
            typecode=typecode,
            entry_fix=fix.name,
            entry_time=self.now + timedelta(hours=geo.distance_nm(state, fix) / state.ground_kt),
            altitude_ft=round(state.altitude_ft),
        )
        arrival.aircraft.fly_route([Waypoint(fix.latitude, fix.longitude, fly_over=False)])
        self.arrivals[callsign] = arrival

    def step(self):
        self.now = self.epoch + timedelta(seconds=bs.sim.simt)
        for callsign in self.arrivals.keys() - set(bs.traf.id):
            self.send(Cancel, flight_id=callsign)
            del self.arrivals[callsign]
        if bs.sim.simt >= self.poll_s:
            self.poll_s = bs.sim.simt + 1
            self.listen()
        for callsign, arrival in list(self.arrivals.items()):
            self.fly(callsign, arrival)
        if bs.sim.simt >= self.report_s:
            self.report_s = bs.sim.simt + self.airport.planning.cycle_s
            self.report()

    def listen(self):
        for output in (o for o in self.subscriber.poll(0.002) if o.run_id == self.run_id):
            if output.type == "advisory":
                arrival = self.arrivals.get(output.flight_id)
                if arrival and output.revision > arrival.revision:
                    arrival.revision = output.revision
                    arrival.pilot.hear(output)
                    say(output.text)
            elif output.type == "alert":
                say(output.text)
            elif output.type == "dead_letter":
                say(f"Refused: {output.reason}")

    def fly(self, callsign, arrival):
        passed = list(arrival.pilot.act(self.now.timestamp(), bs.sim.simdt))
        arrival.aircraft.renew_selections()
        if arrival.pilot.has_landed:
            self.send(Landed, flight_id=callsign)
            say(f"{callsign} is over {passed[-1].name} at {self.now:%H:%M:%S}")
            bs.traf.delete(bs.traf.id2idx(callsign))
            del self.arrivals[callsign]

    def report(self):
        for callsign, arrival in self.arrivals.items():
            state = arrival.aircraft.state
            self.send(
                Progress,
                flight_id=callsign,
                latitude=state.latitude,
                longitude=state.longitude,
                altitude_ft=state.altitude_ft,
                groundspeed_kt=state.ground_kt,
                track_deg=state.track_deg % 360,
            )
        self.send(Tick)

    def close(self):
        self.arrivals.clear()
        with self.clients:
            self.send(End)


@stack.command(name="MERGEPOINT", annotations="word,[word,word,word]")
def connect(airport, model="ps", broker=DEFAULT_BROKER, prefix=DEFAULT_PREFIX):
    """Open a run for an airport code or file."""
    global link
    reset()
    try:
        bus = BusSettings(broker, prefix, Security.from_environment(os.environ))
        link = Link(load_airport(airport), model.lower(), bus)
    except (MergepointError, ValueError) as error:
        say(str(error))
        return False
    say(f"Mergepoint run {link.run_id}")
    return True


@stack.command(name="ARRIVE", annotations="acid,txt")
def arrive(index, fix):
    """Send an aircraft direct to an entry fix, and let it follow its advice from now on."""
    if link is None:
        say("Give the MERGEPOINT command first")
        return False
    try:
        link.enter(bs.traf.id[index], bs.traf.type[index], fix)
    except (MergepointError, ValueError) as error:
        say(str(error))
        return False
    return True


def preupdate():
    if link:
        link.step()


def reset():
    global link
    closing, link = link, None
    if closing:
        closing.close()


def init_plugin():
    return {"plugin_name": "ARRIVALS", "plugin_type": "sim", "preupdate": preupdate, "reset": reset}
