"""Whatever happens and whatever a controller asks, in any order, the engine keeps its promises."""

from datetime import timedelta
from itertools import combinations

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from mergepoint.core import geo
from mergepoint.core.engine.state import RunState
from tests.engine.run import Run, place_at
from tests.plain import LTFJ, STAGGERED
from tests.support import MODELS, at, seconds_between

AIRPORTS = [LTFJ, STAGGERED.with_planning(buffer_s=5)]
TYPES = ["A320", "B77W", "C550"]
pick = st.integers(0, 1000)
lateness = st.sampled_from([0, 0, 0, 30, 400])


class WatchedRun(Run):
    def send(self, event):
        """Each snapshot lists every flight that is known at the time, once."""
        known = len(self.outputs)
        outputs = super().send(event)
        if len(self.outputs) > known and (last := self.outputs[-1]).type == "sequence":
            listed = [each.flight_id for each in (*last.slots, *last.waiting)]
            assert sorted(listed) == sorted(self.state.flights)
        return outputs


class AnyEvents(RuleBasedStateMachine):
    @initialize(
        airport=st.sampled_from(AIRPORTS),
        model=st.sampled_from(MODELS),
        flights=st.lists(st.tuples(pick, st.integers(0, 400), pick), min_size=3, max_size=6),
        head_start_s=st.sampled_from([10, 400, 800, 1100]),
    )
    def begin(self, airport, model, flights, head_start_s):
        self.run, self.seen, self.heard = WatchedRun(model, airport=airport), 0, []
        self.advisories, self.last_event = {}, None
        self.run.tick(0)
        for fix, entry_s, typecode in flights:
            self.hear(fix, entry_s, typecode)
        self.run.tick(10), self.run.tick(head_start_s)

    def flight(self, number):
        return self.heard[number % len(self.heard)]

    def runway(self, number):
        runways = self.run.airport.usable_runways
        return runways[number % len(runways)].name

    def event(self, kind, late_s=0, **fields):
        self.last_event = (kind, self.run.now - late_s, fields)
        self.run.event(kind, self.run.now - late_s, **fields)

    def command(self, kind, **fields):
        """Its what-if changes nothing, and says what the command then does."""
        before = self.run.state
        forecast = self.run.command(kind, what_if=True, **fields)
        assert self.run.state is before
        answer = self.run.command(kind, **fields)
        assert (answer.reason, answer.effects) == (forecast.reason, forecast.effects)
        assert (answer.status == "refused") == (self.run.state is before) == bool(answer.reason)
        assert "planning failed" not in (answer.reason or "")

    @rule(fix=pick, entry_s=st.integers(-700, 900), typecode=pick)
    def hear(self, fix, entry_s, typecode):
        fixes, now = self.run.airport.entry_fixes, self.run.now
        self.heard.append(f"F{len(self.heard)}")
        fix, typecode = fixes[fix % len(fixes)].name, TYPES[typecode % len(TYPES)]
        self.run.hear(self.heard[-1], now, now + entry_s, fix, typecode=typecode)

    @rule(number=pick, later_s=st.integers(-200, 200), late_s=lateness)
    def update(self, number, later_s, late_s):
        if known := self.run.state.flights.get(self.flight(number)):
            entry_time = known.entry.entry_time + timedelta(seconds=later_s)
            changes = {"entry_time": entry_time, "observed_at": at(self.run.now - late_s)}
            self.run.send(known.entry.model_copy(update=changes))

    @rule(seconds=st.sampled_from([10, 10, 60, 200, 500]))
    def wait(self, seconds):
        self.run.tick(self.run.now + seconds)

    @rule(
        kind=st.sampled_from(["cancel", "lost", "go_around", "go_around", "landed", "emergency"]),
        number=pick,
        late_s=lateness,
    )
    def happen(self, kind, number, late_s):
        self.event(kind, late_s, flight_id=self.flight(number))

    @rule(number=pick, late_s=st.integers(-40, 40), aside_nm=st.sampled_from([0, 0, 4]))
    def report(self, number, late_s, aside_nm):
        """Twice, from where its advisory had it `late_s` ago."""
        if advisory := self.advisories.get(self.flight(number)):
            for _ in range(2):
                place, feet = place_at(advisory, at(self.run.now - late_s))
                position = {**geo.travel(place, 0, aside_nm)._asdict(), "altitude_ft": feet}
                self.event("progress", flight_id=advisory.flight_id, **position)
                self.wait(5)

    @rule(from_deg=st.integers(0, 359), speed_kt=st.integers(0, 90), warmer_k=st.integers(-20, 20))
    def blow(self, from_deg, speed_kt, warmer_k):
        winds = [
            {"altitude_ft": 0, "from_deg": from_deg, "speed_kt": speed_kt / 3},
            {"altitude_ft": 30_000, "from_deg": (from_deg + 40) % 360, "speed_kt": speed_kt},
        ]
        self.event("weather", winds=winds, temperature_deviation_k=warmer_k)

    @precondition(lambda self: self.last_event)
    @rule()
    def repeat_the_last_event(self):
        kind, seconds, fields = self.last_event
        self.run.event(kind, seconds, **fields)

    @rule(seconds=st.sampled_from([3600, 10**9]))
    def tick_absurdly(self, seconds):
        now = self.run.now
        self.run.tick(now + seconds), self.run.tick(now + 1)
        assert self.run.now == now + 1

    @rule(number=pick, other=pick, side=st.sampled_from(["ahead_of", "behind"]))
    def move(self, number, other, side):
        self.command("move", flight=self.flight(number), **{side: self.flight(other)})

    @rule(number=pick, after_s=st.none() | st.integers(300, 2400))
    def pin(self, number, after_s):
        time = after_s and at(self.run.now + after_s)
        self.command("pin", flight=self.flight(number), landing_time=time)

    @rule(kind=st.sampled_from(["unpin", "remove", "restore", "restore"]), number=pick)
    def handle(self, kind, number):
        self.command(kind, flight=self.flight(number))

    @rule(number=pick, point=pick)
    def direct(self, number, point):
        names = sorted(self.run.airport.places)
        self.command("direct", flight=self.flight(number), fix=names[point % len(names)])

    @rule(number=pick, runway=pick)
    def set_runway(self, number, runway):
        self.command("set_runway", flight=self.flight(number), runway=self.runway(runway))

    @rule(
        kind=st.sampled_from(["reserve", "close_runway"]),
        runway=pick,
        after_s=st.integers(0, 1500),
        duration_s=st.integers(60, 900),
    )
    def block(self, kind, runway, after_s, duration_s):
        period = {"start_time": at(self.run.now + after_s), "duration_s": duration_s}
        self.command(kind, runway=self.runway(runway), **period)

    @precondition(lambda self: self.run.state.blocks)
    @rule()
    def release(self):
        self.command("release", block_id=self.run.state.blocks[0].block_id)

    @rule(nm=st.sampled_from([None, 6]), rate=st.sampled_from([None, 20]))
    def set_spacing(self, nm, rate):
        self.command("set_spacing", spacing_nm=nm, rate_per_hour=rate)

    @rule(first=pick, second=pick, after_s=st.integers(0, 1500), postpone=st.booleans())
    def configure(self, first, second, after_s, postpone):
        runways = [self.runway(first), self.runway(second)]
        self.command("set_configuration", runways=runways, start_time=at(self.run.now + after_s))
        if postpone:
            self.command("postpone_configuration", by_s=300)

    @rule(model=st.sampled_from(MODELS))
    def set_model(self, model):
        self.command("set_model", model=model)

    @invariant()
    def every_output_keeps_the_promises(self):
        outputs, self.seen = self.run.outputs[self.seen :], len(self.run.outputs)
        for output in outputs:
            assert getattr(output, "code", None) != "internal", output.reason
            if output.type == "advisory":
                before = self.advisories.get(output.flight_id)
                assert output.revision == (before.revision if before else 0) + 1
                self.advisories[output.flight_id] = output
            elif output.type == "sequence":
                self.require_whole(output)
                self.require_separated_or_alerted(output)

    def require_whole(self, sequence):
        for slot, following in zip(sequence.slots, sequence.slots[1:], strict=False):
            assert following.sequence_number == slot.sequence_number + 1
            assert following.landing_time >= slot.landing_time
        for slot in sequence.slots:
            advisory = self.advisories[slot.flight_id]
            assert (slot.revision, slot.runway) == (advisory.revision, advisory.runway)

    def require_separated_or_alerted(self, sequence):
        alerted = {(alert.code, *alert.flight_ids) for alert in sequence.alerts}
        for a, b in combinations(sequence.slots, 2):
            # 3 NM take 55 s even at 195 kt, which is the fastest final with the strongest tailwind.
            least_s = 55 if a.runway == b.runway else 35
            if (
                b.stability != "landed"
                and seconds_between(a.landing_time, b.landing_time) < least_s - 0.05
            ):
                assert ("separation", a.flight_id, b.flight_id) in alerted
        for slot in sequence.slots:
            for block in sequence.blocks:
                early_s = seconds_between(slot.landing_time, block.end_time)
                inside_s = min(seconds_between(block.start_time, slot.landing_time), early_s)
                if block.runway == slot.runway and inside_s > 0.05 and slot.stability != "landed":
                    assert ("runway_blocked", slot.flight_id) in alerted

    def teardown(self):
        """The state can be stored, and nothing is left of it once all have landed."""
        if not hasattr(self, "run"):
            return
        stored = self.run.state.model_dump_json()
        assert RunState.model_validate_json(stored).model_dump_json() == stored
        for _ in range(26):
            self.run.tick(self.run.now + 1800)
        self.every_output_keeps_the_promises()
        state = self.run.state
        assert (state.flights, state.gone, state.blocks) == ({}, {}, ())
        assert {alert.code for alert in state.alerts} <= {"wind"}


TestAnyEvents = AnyEvents.TestCase
# Shrinking a failure would take many minutes.
TestAnyEvents.settings = settings(max_examples=6, stateful_step_count=25, phases=[Phase.generate])
