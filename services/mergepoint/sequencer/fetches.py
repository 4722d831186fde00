"""What Faust is given in place of the batches that its consumer fetched."""

from collections.abc import Callable, Container
from typing import Any

from aiokafka.protocol.fetch import FetchRequest

from mergepoint.bus.batches import Batch, Record, UnreadableBatchError, split
from mergepoint.bus.envelopes import batch_of, enveloped, report_damaged_log

_NO_RUN = b"-"
"""A key that no run is stored under."""

OnUnreadable = Callable[[Batch, UnreadableBatchError], None]


def repack_fetches(client: Any, changelogs: Container[str], on_unreadable: OnUnreadable) -> None:
    """Events then come as whole batches in envelopes, and stored runs as records that can be read.

    `client` is aiokafka's, and `on_unreadable` hears of each bad batch in a changelog.
    """
    send = client.send

    def repacked(topic: str, fields: tuple[Any, ...], offsets: dict[int, int]) -> tuple[Any, ...]:
        partition, error_code, *rest, fetched = fields
        report_damaged_log(topic, partition, offsets[partition], error_code)
        if topic in changelogs:
            batches = split(topic, partition, fetched or b"")
            fetched = b"".join(_stored_runs(batch, on_unreadable) for batch in batches)
        else:
            fetched = enveloped(topic, partition, fetched or b"")
        return partition, error_code, *rest, fetched

    async def send_and_repack(node_id: int, request: Any, **options: Any) -> Any:
        response = await send(node_id, request, **options)
        if isinstance(request, FetchRequest):
            asked = {topic: {n: at for n, at, _ in wanted} for topic, wanted in request.topics}
            response.topics = [
                (topic, [repacked(topic, fields, asked[topic]) for fields in partitions])
                for topic, partitions in response.topics
            ]
        return response

    client.send = send_and_repack


def _stored_runs(batch: Batch, on_unreadable: OnUnreadable) -> bytes:
    try:
        records = [] if batch.is_marker else batch.records()
    except UnreadableBatchError as error:
        on_unreadable(batch, error)
        records = []
    # Faust's recovery ends only once it has seen a record at the partition's last offset.
    return b"".join(map(batch_of, records or [Record(batch.last_offset, 0, _NO_RUN, None)]))
