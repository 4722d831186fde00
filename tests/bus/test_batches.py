import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from kafka.record import MemoryRecords, MemoryRecordsBuilder

from mergepoint.bus.batches import Batch, UnreadableBatchError, split
from mergepoint.bus.envelopes import enveloped, report_damaged_log
from tests.bus.raw import CODECS, built, garbled, overwritten, with_checksum

VALUES = [b"first " * 20, b"second " * 20, b"third " * 20]


def read(data):
    return [(record.offset, record.value) for record in Batch("events", 4, data).records()]


@pytest.mark.parametrize("codec", CODECS)
def test_each_codec_is_read_across_its_blocks(codec):
    values = [f"{n} ".encode() * 100 for n in range(1000)]
    assert read(built(values, codec, base_offset=7)) == list(enumerate(values, 7))


@pytest.mark.parametrize("magic", [0, 1])
def test_the_formats_before_record_batches_are_read(magic):
    builder = MemoryRecordsBuilder(magic, 0, 2**20)
    for value in VALUES:
        builder.append(1000, None, value)
    builder.close()
    batches = split("events", 4, bytes(builder.buffer()))
    assert [pair for batch in batches for pair in read(batch.data)] == list(enumerate(VALUES))


PLAIN = built(VALUES, base_offset=7)
BAD = {
    "checksum does not match": overwritten(PLAIN, 80, b"?"),
    "codec 7, which Kafka does not define": with_checksum(overwritten(PLAIN, 22, b"\x07")),
    "it is of format 3": overwritten(PLAIN, 16, b"\x03"),
    "offsets of its records do not fit": with_checksum(overwritten(PLAIN, 65, b"\x7e")),
    **{f"{c} data is damaged": garbled(built(VALUES, c, base_offset=7)) for c in [*CODECS][1:]},
}


@pytest.mark.parametrize("cause", BAD)
def test_an_unreadable_batch_is_refused_with_its_cause_and_place(cause):
    with pytest.raises(UnreadableBatchError, match=rf"offsets 7 to 9 of events\[4\]: .*{cause}"):
        read(BAD[cause])


@pytest.mark.parametrize("codec", [*CODECS][1:])
def test_a_batch_that_expands_past_the_limit_is_refused(codec, monkeypatch):
    monkeypatch.setattr("mergepoint.bus.compression.MOST_EXPANDED_BYTES", 2**20)
    with pytest.raises(UnreadableBatchError, match="expands to over 1 MiB"):
        read(built([bytes(2**20)], codec))


def test_a_damaged_last_offset_does_not_send_the_reader_past_later_batches():
    assert Batch("events", 4, overwritten(PLAIN, 23, struct.pack(">i", 10**6))).last_offset == 7


def test_each_whole_batch_of_a_fetch_gets_an_envelope_that_a_client_can_read():
    batches = [built(VALUES, "lz4"), garbled(built(VALUES, "zstd", base_offset=3))]
    envelopes = list(MemoryRecords(enveloped("events", 4, b"".join(batches) + PLAIN[:-1])))
    assert all(envelope.validate_crc() for envelope in envelopes)
    records = [(record.offset, record.value) for envelope in envelopes for record in envelope]
    assert records == [(2, batches[0]), (5, batches[1])]


@given(st.sampled_from([*CODECS]), st.integers(8, 110), st.binary(min_size=1, max_size=4))
def test_no_damage_gives_any_other_error(codec, at, damage):
    fetched = with_checksum(overwritten(built(VALUES, codec), at, damage))
    for batch in split("events", 4, fetched):
        try:
            assert all(record.offset <= batch.last_offset for record in batch.records())
        except UnreadableBatchError as error:
            assert "events[4]" in str(error)  # noqa: PT017


def test_a_log_that_the_broker_cannot_read_is_reported_once(caplog):
    for error_code in (0, 2, 2):
        report_damaged_log("damaged", 4, 17, error_code)
    assert caplog.text.count("cannot read its log of damaged[4] from offset 17") == 1
