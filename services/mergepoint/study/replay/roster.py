"""Follows the flights that are in the sequence, and lets each go once it has landed."""

from typing import NamedTuple

from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.results import Output
from mergepoint.core.messages.sequence import Sequence, Slot

_KEPT_UP_BY_SLOT = ("callsign", "landing_time", "delay_s", "fuel_kg")


class Final(NamedTuple):
    """The last that a run said of one flight."""

    advisory: Advisory
    slot: Slot

    def as_last_expected(self) -> Advisory:
        """An advisory's figures are as issued. This one has those of the slot."""
        figures = {name: getattr(self.slot, name) for name in _KEPT_UP_BY_SLOT}
        return self.advisory.model_copy(update=figures)


class Roster:
    def __init__(self) -> None:
        self._advisories: dict[str, Advisory] = {}
        self._slots: dict[str, Slot] = {}

    def add(self, output: Output) -> list[Final]:
        """Returns the landed flights that this output no longer lists.

        A flight that leaves the sequence before it lands was cancelled or withdrawn, and is
        dropped. A sequence must come after the advisories that it names.
        """
        if isinstance(output, Advisory):
            self._advisories[output.flight_id] = output
        if not isinstance(output, Sequence):
            return []
        before, self._slots = self._slots, {slot.flight_id: slot for slot in output.slots}
        waiting, landed = {flight.flight_id for flight in output.waiting}, []
        for key, slot in before.items():
            if key in self._slots or key in waiting or key not in self._advisories:
                continue
            advisory = self._advisories[key]
            if slot.stability == "landed":
                landed.append(Final(advisory, slot))
            # On the bus, a later revision may already have come for a flight that will be back.
            if advisory.revision <= slot.revision:
                del self._advisories[key]
        return landed

    def remaining(self) -> list[Final]:
        """The flights of the last sequence."""
        known = self._advisories
        return [Final(known[key], slot) for key, slot in self._slots.items() if key in known]
