"""What is learnt in one run is there in the next."""

import json
import os

import numpy as np
import pytest

from mergepoint import MergepointError
from mergepoint.ingest.detection.experience import MOST_LESSONS, Lesson, Traits
from mergepoint.ingest.memory import Memory
from mergepoint.ingest.remembering import experience_to_send
from tests.ingest.flying import events_in, watched
from tests.ingest.test_guessing import THEIRS, doubts, shared_stream
from tests.support import LFPG


@pytest.fixture
def path(tmp_path):
    memory = Memory(tmp_path / "new" / "memory.json", "LFPG")
    way = np.array([[1.234, -2, 0.5, np.nan], [2, -3, 0.5, 3000]])
    memory.guesser.add(Lesson(5, "LFPB", Traits("BIZ", "C550", False), way))
    memory.predictor = "packed"
    memory.save()
    return memory.path


@pytest.mark.parametrize("learnt_from", ["a live feed", "a recording"])
def test_a_later_run_doubts_what_an_earlier_one_saw_land_elsewhere(tmp_path, learnt_from):
    earlier = [row for n in range(2) for row in shared_stream(n, f"BIZ{n}", THEIRS, 1200 * n)]
    first = Memory(tmp_path / "memory", "LFPG")
    (watched if learnt_from == "a live feed" else events_in)(
        tmp_path, earlier, experience=first.guesser
    )
    first.save()
    later, second = shared_stream(9, "BIZ9", THEIRS, 0), Memory(first.path, "LFPG")
    assert doubts(watched(tmp_path, later), "BIZ9")[0] is None
    remembered = watched(tmp_path, later, experience=second.guesser)
    assert set(doubts(remembered, "BIZ9")) == {"may be bound for LFPB"}


def test_it_comes_back_whole_and_stays_bounded(path):
    memory = Memory(path, "LFPG")
    (lesson,) = memory.guesser.newest()
    assert (lesson.aerodrome, lesson.traits, memory.predictor) == (
        "LFPB",
        ("BIZ", "C550", False),
        "packed",
    )
    np.testing.assert_equal(lesson.way, [[1.23, -2, 0.5, np.nan], [2, -3, 0.5, 3000]])
    for time_s in range(MOST_LESSONS):
        memory.guesser.add(Lesson(time_s, "LFPO", Traits("", ""), np.empty((0, 4))))
    memory.save()
    assert Memory(path, "LFPG").guesser.as_of(0).movements == {"LFPO": MOST_LESSONS}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-20], "is damaged.*Remove it"),
        (lambda text: text.replace("1.23", "null"), "is damaged.*lessons"),
        (lambda text: json.dumps({"callsign": "A"}), "no memory file"),
        (lambda text: text.replace("LFPG", "EIDW"), "memory of EIDW, not of LFPG"),
        (lambda text: text.replace('version":1', 'version":2'), "in format 2"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(path, change, message):
    path.write_text(change(path.read_text()))
    with pytest.raises(MergepointError, match=message):
        Memory(path, "LFPG")


def test_a_save_that_fails_leaves_the_old_file_and_nothing_else(path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    memory, before = Memory(path, "LFPG"), path.read_bytes()
    memory.predictor = "newer"
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(MergepointError, match="No space left"):
        memory.save()
    assert [file.read_bytes() for file in path.parent.iterdir()] == [before]


def test_what_would_make_the_start_event_too_large_is_not_sent(path):
    memory = Memory(path, "LFPG")
    memory.predictor = "x" * 128_000
    assert experience_to_send(memory, None) == memory.predictor
    assert experience_to_send(memory, LFPG) is None
