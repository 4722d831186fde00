"""Settles an aircraft's callsign from what it is heard to say, which is now and then garbled."""

_CORRECTION_S = 60
_SHORTEST = 3
"""No flight number or registration has fewer characters."""


class CallsignVote:
    """A new callsign must come twice running, and then outnumber the old or last a minute."""

    __slots__ = ("_heard", "_rival", "_rival_heard", "_rival_since_s", "callsign")

    def __init__(self) -> None:
        self.callsign = self._rival = ""
        self._heard = self._rival_heard = 0
        self._rival_since_s = 0.0

    def hear(self, callsign: str, time_s: float) -> None:
        if callsign == self.callsign:
            self._heard, self._rival = self._heard + 1, ""
        elif len(self.callsign) < min(_SHORTEST, len(callsign)) and self._heard < 2:
            self.callsign, self._heard = callsign, 1
        elif len(callsign) < _SHORTEST <= len(self.callsign):
            return
        elif callsign != self._rival:
            self._rival, self._rival_heard, self._rival_since_s = callsign, 1, time_s
        else:
            self._rival_heard += 1
            lasted = self._rival_heard > 2 and time_s - self._rival_since_s >= _CORRECTION_S
            if self._rival_heard > self._heard or lasted:
                self.callsign, self._heard, self._rival = callsign, self._rival_heard, ""
