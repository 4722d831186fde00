"""Holds back what a transaction wrote until its marker says whether it was committed.

Kafka's own `read_committed` will not do. The embedded broker does not say which transactions were
aborted, and on any broker one open transaction would hold up every airport of its partition.
"""

import time
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from mergepoint.bus.batches import Batch

T = TypeVar("T")


@dataclass
class Transaction:
    producer_id: int
    first_offset: int
    seen_at: float = field(default_factory=time.monotonic)
    committed: bool | None = None
    """None while it is open."""
    reported: bool = False
    """True once the log has said that it is taking long."""


class _Held(NamedTuple, Generic[T]):
    offset: int
    item: T
    transaction: Transaction | None


class Transactions(Generic[T]):
    """The open transactions of one partition, and the items that wait for them.

    A stream is the caller's name for items that must keep their order, such as a run's events.
    An item waits behind those of its own stream, and for no other stream.
    """

    def __init__(self) -> None:
        self.open: dict[int, Transaction] = {}
        """By producer id."""
        self._held: dict[Hashable, deque[_Held[T]]] = {}

    @property
    def held(self) -> int:
        """How many items wait."""
        return sum(map(len, self._held.values()))

    @property
    def first_held_offset(self) -> int | None:
        return min((queue[0].offset for queue in self._held.values()), default=None)

    def holds(self, stream: Hashable) -> bool:
        return stream in self._held

    def admit(self, batch: Batch, offset: int, stream: Hashable, item: T) -> list[T]:
        """Takes what was made of one of the batch's records. Returns it, unless it has to wait."""
        transaction = None
        if (producer_id := batch.transaction) is not None:
            transaction = self.open.setdefault(producer_id, Transaction(producer_id, offset))
        elif stream not in self._held:
            return [item]
        self._held.setdefault(stream, deque()).append(_Held(offset, item, transaction))
        return []

    def end(self, marker: Batch, *, committed: bool) -> list[T]:
        """Returns what need wait no longer, in the order of the log."""
        if marker.transaction not in self.open:
            return []
        self.open.pop(marker.transaction).committed = committed
        released = []
        for queue in self._held.values():
            while queue and not (queue[0].transaction and queue[0].transaction.committed is None):
                held = queue.popleft()
                if not held.transaction or held.transaction.committed:
                    released.append(held)
        self._held = {stream: queue for stream, queue in self._held.items() if queue}
        return [held.item for held in sorted(released, key=lambda held: held.offset)]
