"""What passes between the sequencer and its solver processes."""

from typing import NamedTuple

from mergepoint.core.airport.rules import Planning
from mergepoint.core.messages.results import Output

MOST_DEATHS = 3
"""An event is refused once so many solver processes have died on it."""


class Record(NamedTuple):
    """One event, as it was read from the bus."""

    offset: int
    timestamp_s: float
    type: str
    event: bytes
    """It stays JSON, which is cheaper to pass on than a model."""
    deaths: int = 0
    """How many solver processes died while they had it."""


class Job(NamedTuple):
    key: bytes
    stored: bytes | None
    """The run's last stored state, or None for a run that is new."""
    records: list[Record]
    """All of the run's events since `stored`, in order."""
    store: bool
    """Whether the state is wanted even if there are no outputs."""


class Result(NamedTuple):
    stepped: int
    """How many of the job's records were taken."""
    outputs: list[Output]
    """The outputs of the last record that was taken. Those before it had none."""
    stored: bytes | None = None
    """The state to store before the outputs are published, if one is due."""
    planning: Planning | None = None
    """The run's planning rules, or None if the records opened no run."""
