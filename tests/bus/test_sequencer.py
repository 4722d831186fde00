import asyncio
import json
import math
import os
import random
import signal
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import pytest
from kafka import KafkaAdminClient, KafkaProducer

from mergepoint import Advisory
from mergepoint.bus.clients import FETCH_WAIT_MS
from mergepoint.bus.topics import PARTITIONS, partition_of
from mergepoint.core.checker import check
from mergepoint.core.engine.step import step
from mergepoint.core.engine.timeline import timeline
from mergepoint.ingest.feed import feed
from mergepoint.sequencer.app import new_app
from mergepoint.sequencer.store import StoredRun
from mergepoint.study.replay.run import outputs_from_bus, replay_offline
from mergepoint.study.replay.transcript import Transcript
from tests.bus.support import (
    TICK,
    assert_valid,
    at_least,
    code_on_partition,
    copy_of_ltfj,
    entry_json,
    outputs_of,
)
from tests.plain import TWO_RUNWAYS
from tests.processes import (
    consume,
    consume_records,
    eventually,
    mergepoint,
    metric,
    on,
    produce,
    scrape,
    sequencer,
)
from tests.support import LFPG, LTFJ, NOON, at, traffic


def test_entries_sent_by_a_plain_producer_come_back_as_advisories_and_metrics(bus):
    entries = [entry_json(f"PGT{n}", typecode="A320") for n in range(3)]
    assert_valid("entry", entries[0])
    with sequencer(bus, "--model", "pms") as process:
        produce(bus, [*entries, TICK])
        advisories = consume(bus, bus.advisories, at_least(3))
        (sequence,) = consume(bus, bus.sequences, at_least(1))
        by = {"airport": "LTFJ", "model": "pms"}
        eventually(lambda: metric(process, "mergepoint_plans_total", status="optimal", **by))
        assert metric(process, "mergepoint_solve_seconds_count", **by) == 1
        assert metric(process, "mergepoint_fuel_per_aircraft_kg_sum", **by) == pytest.approx(
            sum(a["fuel_kg"] for a in advisories) / 3, abs=0.01
        )
        assert metric(process, "mergepoint_delay_seconds_sum", **by) == pytest.approx(
            sum(a["delay_s"] for a in advisories)
        )
        assert metric(process, "mergepoint_advisories_total", kind="vector", **by) == 2
        assert metric(process, "mergepoint_window_aircraft", **by) == 3
        labels = {label for sample in scrape(process) for label in sample.labels}
        assert labels <= {"airport", "model", "status", "kind", "type", "code", "partition", "le"}
    assert process.returncode == 0
    assert check(LTFJ, [Advisory.model_validate(a) for a in advisories]) == []
    assert [slot["callsign"] for slot in sequence["slots"]] == ["PGT0", "PGT1", "PGT2"]
    assert_valid("advisory", advisories[2])
    assert_valid("sequence", sequence)


@pytest.mark.slow
def test_1000_bad_messages_among_good_ones_become_dead_letters_and_change_no_advisory(bus):
    def bad_ones(good):
        ours = entry_json("BAD", run_id="mixed", observed_at=good.observed_at.isoformat())
        return [
            (b"\xff not json", "not_json"),
            (None, "not_json"),
            (b"[" * 5000, "not_json"),
            (b'{"type":"entry","x":' + b"[" * 5000 + b"]" * 5000 + b"}", "not_json"),
            (b"[]", "invalid"),
            ({"type": "gossip"}, "invalid"),
            (ours | {"callsign": ["BAD"]}, "invalid"),
            (ours | {"entry_time": "soon"}, "invalid"),
            (ours | {"altitude_ft": math.nan}, "invalid"),
            (ours | {"schema_version": 2}, "invalid"),
            (ours | {"note": "x" * 140_000}, "too_large"),
            (ours | {"entry_fix": "NOPE"}, "unknown_fix"),
            (ours | {"airport": "ZZZZ"}, "unknown_airport"),
        ]

    events = list(timeline(traffic(LTFJ, 8, 40, 2), LTFJ, "mixed", "ps"))
    dice = random.Random(1)
    counts = Counter(dice.choices(range(len(events) - 1), k=1000))
    records, codes = [], []
    for place, good in enumerate(events):
        bad = dice.choices(bad_ones(good), k=counts[place])
        records += [good.model_dump_json().encode(), *(value for value, _ in bad)]
        codes += [code for _, code in bad]
    with sequencer(bus, output=subprocess.DEVNULL) as process, outputs_of(bus) as subscriber:
        produce(bus, records)
        letters = consume(bus, bus.dead_letters, at_least(1000))
        replay = Transcript(outputs_from_bus(subscriber, "mixed", 60))
        eventually(lambda: metric(process, "mergepoint_rejected_events_total") == 1000)
    assert replay.advisories == replay_offline(events, LTFJ, "ps").advisories
    assert Counter(letter["code"] for letter in letters) == Counter(codes)
    assert len({tuple(letter["origin"].values()) for letter in letters}) == 1000
    assert all(letter["reason"] for letter in letters)
    assert "\\xff not json" in [letter["payload"] for letter in letters]
    assert_valid("dead-letter", letters[0])


@pytest.mark.slow
def test_a_slow_solve_holds_up_no_other_airport_even_on_its_partition(bus):
    neighbour = copy_of_ltfj(code_on_partition(partition_of("LFPG", PARTITIONS)))
    crowd = [e.model_copy(update={"observed_at": at(0)}) for e in traffic(LFPG, 100, 400, 1)]
    slow = timeline(crowd, TWO_RUNWAYS.with_planning(deadline_s=120, gap_tolerance=0), "slow", "ps")
    quick = timeline(traffic(neighbour, 1, 40, 1), neighbour, "quick", "ps")
    with sequencer(bus, "--solvers", "2") as process, outputs_of(bus) as subscriber:
        feed(bus, [*slow, *quick], math.inf)
        assert Transcript(outputs_from_bus(subscriber, "quick", 60)).advisories
        assert metric(process, "mergepoint_plans_total", airport="LFPG") == 0
        eventually(lambda: metric(process, "mergepoint_consumer_lag_events"))
        process.terminate()
        assert process.wait(10) == 0  # Nor does the solve hold up a stop.


@pytest.mark.slow
def test_one_entry_with_no_key_and_no_tick_still_gets_its_advisory(bus):
    elsewhere = (partition_of("LTFJ", PARTITIONS) + 1) % PARTITIONS
    with sequencer(bus):
        produce(bus, [entry_json("ALONE")], key=None, partition=elsewhere)
        assert consume(bus, bus.advisories, at_least(1))[0]["callsign"] == "ALONE"


@pytest.mark.slow
def test_after_kill_9_in_a_backlog_a_new_sequencer_finishes_the_run_as_if_nothing_happened(bus):
    events = list(timeline(traffic(LTFJ, 30, 25, 4), LTFJ, "crash", "ps"))
    feed(bus, events, math.inf)
    with sequencer(bus) as first:
        consume(bus, bus.advisories, at_least(1))
        first.kill()  # Most likely before its first commit.
    with sequencer(bus) as second, closing(KafkaAdminClient(bootstrap_servers=bus.broker)) as admin:
        group = f"{bus.prefix}.sequencer"
        eventually(lambda: admin.list_group_offsets(group)[group])
        second.kill()
    with sequencer(bus), outputs_of(bus) as subscriber:
        replay = Transcript(outputs_from_bus(subscriber, "crash", 60))
    assert replay.advisories == replay_offline(events, LTFJ, "ps").advisories


def test_a_restart_sends_what_was_stored_but_never_sent_and_forgets_abandoned_runs(bus):
    events = list(timeline(traffic(LTFJ, 1, 40, 1), LTFJ, "outbox", "ps"))[:3]
    state = None
    for event in events:
        state, outputs = step(state, event, LTFJ, "ps")
    marked = outputs[0].model_copy(update={"text": "from the outbox"})
    feed(bus, events, math.inf)
    abandoned = state.model_copy(update={"run_id": "old", "airport": LTFJ.with_planning(cycle_s=1)})
    runs = {
        b"LTFJ/outbox": StoredRun(offset=2, state=state, outbox=(marked,)),
        b"LTFJ/old": StoredRun(offset=0, state=abandoned, stored_at=NOON - timedelta(days=365)),
    }
    partition = partition_of("LTFJ", PARTITIONS)
    with closing(KafkaProducer(bootstrap_servers=bus.broker)) as producer:
        for key, run in runs.items():
            producer.send(bus.state, run.model_dump_json().encode(), key, partition=partition).get()
    with sequencer(bus):
        assert [a["text"] for a in consume(bus, bus.advisories, at_least(1))] == ["from the outbox"]
        deletion = consume_records(bus, bus.state, at_least(3))[2]
    assert (deletion.key, deletion.value) == (b"LTFJ/old", None)


@pytest.mark.slow
def test_a_dead_solver_process_is_replaced(bus):
    with sequencer(bus) as process:
        produce(bus, [entry_json("A"), TICK])
        consume(bus, bus.advisories, at_least(1))
        os.kill(
            int(subprocess.check_output(["pgrep", "-P", str(process.pid), "-f", "spawn_main"])),
            signal.SIGKILL,
        )
        produce(bus, [entry_json("B"), TICK | {"observed_at": at(20).isoformat()}])
        assert consume(bus, bus.advisories, at_least(2))[-1]["callsign"] == "B"
        assert metric(process, "mergepoint_solver_restarts_total") == 1


@pytest.mark.slow
def test_replays_through_kafka_start_clean_and_equal_the_offline_replay(bus, tmp_path):
    entries = tmp_path / "entries.jsonl"
    entries.write_text(
        mergepoint("synth", "--airport", "LTFJ", "--flights", 4, "--heavy", 0.3).stdout
    )

    def replay(name, *where):
        done = mergepoint(
            "replay",
            entries,
            "--airport",
            "LTFJ",
            "--model",
            "pms-sr",
            "--out",
            tmp_path / name,
            *where,
        )
        assert done.returncode == 0, done.stderr
        return (tmp_path / name / "advisories.jsonl").read_text()

    with sequencer(bus):
        assert replay("first", *on(bus)) == replay("again", *on(bus)) == replay("offline") != ""


@pytest.mark.slow
def test_ingest_and_watch_work_as_separate_commands(bus):
    with sequencer(bus):
        sent = mergepoint(
            "ingest",
            "synthetic",
            "--airport",
            "LFPG",
            "--flights",
            3,
            "--speed",
            "max",
            "--run-id",
            "mine",
            *on(bus),
        )
        consume(bus, bus.sequences, lambda messages: any(m["ended"] for m in messages))
    watched = mergepoint(
        "watch", "--from-start", "--json", "--run-id", "mine", "--duration", 2, *on(bus)
    )
    assert (sent.returncode, watched.returncode) == (0, 0)
    assert {json.loads(line)["callsign"] for line in watched.stdout.splitlines()} == {
        "SYN001",
        "SYN002",
        "SYN003",
    }


def test_fausts_consumer_gets_the_short_fetch_wait(bus, tmp_path):
    async def fetch_wait_ms():
        app = new_app(bus, PARTITIONS, str(tmp_path))
        consumer = app.consumer._thread._create_worker_consumer(app.transport)
        await consumer.start()
        try:
            return consumer._fetcher._fetch_max_wait_ms
        finally:
            await consumer.stop()

    assert asyncio.run(fetch_wait_ms()) == FETCH_WAIT_MS


def test_a_consumer_that_starts_only_after_the_sequencer_has_stopped_ends_quietly(
    bus, tmp_path, capsys
):
    async def not_yet_started():
        return new_app(bus, PARTITIONS, str(tmp_path)).consumer._thread

    late = asyncio.run(not_yet_started())
    with ThreadPoolExecutor() as pool:
        pool.submit(late._start_thread).result(30)
    assert late.parent_loop.is_closed()
    assert "Traceback" not in capsys.readouterr().err
