"""What a user can say about their files, where the files do not show it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, tzinfo


@dataclass(frozen=True)
class ReadOptions:
    zone: tzinfo = UTC
    """The zone of the times that name none."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """By our name for a field, the file's name for its column, or its number counted from 1."""
    encoding: str | None = None
    """The encoding of text that has no byte-order mark."""
    most_flights: int | None = None
    """A file with more flights than this is refused."""


DEFAULTS = ReadOptions()
