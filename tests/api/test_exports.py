import subprocess
import sys
from typing import get_args

import pytest

import mergepoint
from mergepoint.core.messages.commands import AirportAction, FlightAction
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.results import Output


def test_importing_the_package_loads_none_of_its_modules_and_no_library():
    code = "import sys, mergepoint; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert [m for m in loaded if m.startswith(("mergepoint.", "pydantic", "numpy"))] == []


def test_every_exported_name_is_there_and_a_misspelt_one_is_not():
    assert all(getattr(mergepoint, name) and name in dir(mergepoint) for name in mergepoint.__all__)
    with pytest.raises(AttributeError, match="no attribute 'Sequenser'"):
        _ = mergepoint.Sequenser


def test_every_event_action_and_output_is_among_the_messages():
    kinds = [k for union in (Event, FlightAction, AirportAction, Output) for k in get_args(union)]
    assert [k for k in kinds if getattr(mergepoint.messages, k.__name__, None) is not k] == []
