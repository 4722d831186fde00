"""The rows of `predictions.csv`: each prediction as it changed, to score against any truth."""

from operator import attrgetter

from mergepoint.core.fields import ModelName
from mergepoint.core.messages.results import Output

_PREDICTED = ("predicted_time", "predicted_runway", "predicted_earliest", "predicted_latest")
PREDICTION_COLUMNS = (
    *("issued_at", "flight_id", "icao24", "callsign", *_PREDICTED, "landing_time", "runway"),
    *("model", "strategy"),
)
_prediction_in = attrgetter(*_PREDICTED)


class PredictionLog:
    def __init__(self, model: ModelName, strategy: str | None) -> None:
        self._run = model, strategy
        self._addresses: dict[str, str | None] = {}
        self._last: dict[str, tuple[object, ...]] = {}

    def changes(self, output: Output) -> list[tuple[object, ...]]:
        """A row for each flight that a sequence predicts otherwise than the one before it did."""
        if output.type == "advisory":
            self._addresses[output.flight_id] = output.icao24
        if output.type != "sequence":
            return []
        # The time of a flight that has landed is known, and scoring it would flatter the rest.
        flying = [s for s in output.slots if s.predicted_time and s.stability != "landed"]
        before, self._last = self._last, {s.flight_id: _prediction_in(s) for s in flying}
        return [
            (
                *(output.issued_at, slot.flight_id, self._addresses.get(slot.flight_id)),
                *(slot.callsign, *_prediction_in(slot), slot.landing_time, slot.runway, *self._run),
            )
            for slot in flying
            if self._last[slot.flight_id] != before.get(slot.flight_id)
        ]
