"""Programs that send or read the release's messages keep working."""

import json

import pytest

from tests.promises import internals, release
from tests.promises.compare import losses
from tests.promises.schemas import OUTPUTS, breaks

OLD = release.offered("schemas")


@pytest.fixture(scope="module")
def today():
    return internals.schemas()


@pytest.mark.parametrize("name", sorted(OLD.keys() - {"asyncapi"}))
def test_a_schema_changes_only_in_ways_that_old_programs_can_bear(today, name):
    assert [*breaks(OLD[name], today[name], is_input=name not in OUTPUTS)] == []


def test_every_message_keeps_its_topic(today):
    for name, old in OLD["asyncapi"]["channels"].items():
        new = today["asyncapi"]["channels"][name]
        assert new["address"] == old["address"]
        assert old["messages"].keys() <= new["messages"].keys()


def test_the_releases_events_are_read_with_the_same_meaning():
    for event in (json.loads(record["value"]) for record in release.records("events")):
        read, definition = internals.read_event(event), event.pop("airport_definition", None)
        assert [*losses(event, read.model_dump(mode="json"))] == []
        if definition:
            assert [*losses(definition, read.airport_definition)] == []
