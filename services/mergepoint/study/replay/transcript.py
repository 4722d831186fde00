"""Every output of a short run, for tests and benchmarks. `tally` is for runs of any length."""

from collections.abc import Iterable

from mergepoint.core.messages.advisory import landing_order
from mergepoint.core.messages.results import Output
from mergepoint.study.replay.roster import Roster


class Transcript:
    def __init__(self, outputs: Iterable[Output]) -> None:
        everything, roster = list(outputs), Roster()
        self.advisories = tuple(o for o in everything if o.type == "advisory")
        self.alerts = tuple(o for o in everything if o.type == "alert")
        self.dead_letters = tuple(o for o in everything if o.type == "dead_letter")
        self.outcomes = tuple(o.outcome for o in everything if o.type == "sequence" and o.outcome)
        landed = [flight for output in everything for flight in roster.add(output)]
        last = {f.slot.flight_id: f.as_last_expected() for f in (*landed, *roster.remaining())}
        self.flights = sorted(last.values(), key=landing_order)
        """Each flight's last advisory, with its final time, delay and fuel, in landing order."""
