"""Today's services take over from the release's, on the same topics.

One takeover serves every test, since starting a sequencer takes seconds. LTFJ's runs are restored
from the release's records. LFPG's run is flown here by the release's own sequencer, or is restored
too where git lacks the release.
"""

import json
import subprocess
import sys

import pytest

from tests.promises import internals, release
from tests.promises.carrying_on import assert_carried_on
from tests.promises.compare import losses
from tests.promises.schemas import assert_readable
from tests.promises.services import OUTPUTS, Bus
from tests.promises.takeover import take_over


@pytest.fixture(scope="module")
def bus():
    with internals.embedded_broker() as broker:
        bus = Bus(broker.address)
        bus.create_topics()
        yield bus


@pytest.fixture(scope="module")
def published_live(bus, tmp_path_factory):
    """What the release's sequencer published before it was stopped, if it could be run."""
    if not (source := release.unpack_source(tmp_path_factory.mktemp("release"))):
        return None
    where = "import importlib.util as u; print(u.find_spec('mergepoint').origin)"
    found = subprocess.check_output([sys.executable, "-c", where], env={"PYTHONPATH": str(source)})
    assert found.decode().startswith(str(source))
    return bus.run_until_cut(release.messages("LFPG/point-merge", "events"), source).outputs()


@pytest.fixture(scope="module")
def takeover(bus, published_live, tmp_path_factory):
    for airport in ["LTFJ"] if published_live else ["LTFJ", "LFPG"]:
        bus.restore(airport)
    return take_over(bus, tmp_path_factory.mktemp("receiver"))


def assert_finished(run, earlier, takeover):
    outputs = release.of_run(run, takeover.reader.outputs())
    assert_carried_on(earlier, [output for output in outputs if output not in earlier])


def test_the_releases_sequencer_is_stopped_and_todays_carries_on(takeover, published_live):
    if not published_live:
        pytest.skip(f"this checkout's history lacks the release, commit {release.COMMIT}")
    assert_finished("LFPG/point-merge", published_live, takeover)


def test_a_sequencer_finishes_a_run_from_the_records_that_the_release_left(takeover):
    assert_finished("LTFJ/live", release.messages("LTFJ/live", *OUTPUTS), takeover)


def test_what_the_release_stored_but_may_not_have_sent_goes_out_again(takeover):
    alerts = [o for o in takeover.reader.outputs() if o["type"] == "alert"]
    assert [a["code"] for a in release.of_run("LTFJ/to-24", alerts)].count("go_around") == 2


def test_each_message_is_on_its_topic_under_its_airports_key(takeover):
    channels = release.offered("schemas")["asyncapi"]["channels"]
    for topic in OUTPUTS:
        partitions = {record["key"]: record["partition"] for record in release.records(topic)}
        for record in takeover.reader.records[topic]:
            message = json.loads(record["value"])
            assert message["type"] in channels[topic]["messages"]
            assert record["key"] == message["airport"]
            assert record["partition"] == partitions[record["key"]]
    assert {record["key"] for record in takeover.reader.records["sequencer-state"]} == {
        *release.RUNS
    }


def test_every_metric_keeps_its_name_type_labels_and_buckets(takeover):
    for service, metrics in release.offered("metrics").items():
        for name, old in metrics.items():
            new = takeover.metrics[service][name]
            assert new["type"] == old["type"], name
            for part in ("samples", "labels", "buckets"):
                assert {*old[part]} <= {*new[part]}, f"the {part} of {name}"


def test_every_http_route_answers_as_it_did(takeover):
    offered = release.offered("http")
    for name, old in offered.items():
        new = takeover.http[name]
        assert (new["status"], new["media_type"]) == (old["status"], old["media_type"]), name
    for name in ("runs", "no such run", "misspelt command", "command that is not JSON"):
        old, new = offered[name]["body"], takeover.http[name]["body"]
        assert [*losses(old, new, name, same_values=False)] == []
    assert_readable(answer := takeover.http["what-if"]["body"])
    assert answer["command_id"] == "asked"
    assert answer["status"] in ("would_apply", "refused")


@pytest.mark.parametrize("name", ["picture", "stream", "picture at a bundled airport"])
def test_the_display_shows_a_run_that_the_release_published(takeover, name):
    old, new = release.offered("http")[name]["body"], takeover.http[name]["body"]
    changing = {"clock": old["clock"], "outcome": old["outcome"]}
    assert [*losses(changing, new, same_values=False)] == []
    assert old.keys() <= new.keys()
    for message in (new["sequence"], *new["advisories"]):
        assert_readable(message)
    assert {a["flight_id"] for a in new["advisories"]} == {
        slot["flight_id"] for slot in old["sequence"]["slots"]
    }
    # Positions expire as the display's clock runs on, so there may be none left.
    reported = {position["flight_id"]: position for position in old["positions"]}
    for position in new["positions"]:
        assert [*losses(reported[position["flight_id"]], position)] == []
    if "bundled" in name:  # A bundled layout may be redrawn, but a user's own may not.
        assert old["layout"].keys() <= new["layout"].keys()
        assert old["layout"]["airport"].keys() <= new["layout"]["airport"].keys()
    else:
        assert [*losses(old["layout"]["airport"], new["layout"]["airport"])] == []
        points = old["layout"]["turn_points"], new["layout"]["turn_points"]
        assert [*losses(*points, same_values=False)] == []
