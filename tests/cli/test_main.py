"""What the command line loads, and how it reads the arguments of `live` and `command`."""

import pkgutil
import subprocess
import sys
from datetime import UTC, datetime
from importlib import import_module

import pytest

from mergepoint.bus.processes import free_port
from mergepoint.cli import commands, page
from mergepoint.cli.commands import command, live
from mergepoint.cli.main import SUMMARIES, _parser
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.sequence import Sequence
from tests.ingest.servers import sbs_server, web_server


def parsed(line):
    words = line.split()
    return _parser(words[:1]).parse_args(words)


def test_every_command_is_listed_with_its_modules_own_summary():
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    own = {name: import_module(f"{commands.__name__}.{name}").__doc__ for name in names}
    assert own == SUMMARIES


def test_help_loads_no_command_and_no_library():
    arguments = [sys.executable, "-X", "importtime", "-m", "mergepoint", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert all(name in done.stdout for name in SUMMARIES)
    assert "argparse" in loaded
    assert not loaded & {"mergepoint.cli.commands", "pydantic", "numpy"}


@pytest.mark.parametrize(
    ("line", "action"),
    [
        ("given A1 --revision 2 --clearance 0", {"flight": "A1", "revision": 2, "clearance": 0}),
        ("unable A1", {"flight": "A1"}),
        ("go-around A1", {"flight": "A1"}),
        ("emergency A1", {"flight": "A1"}),
        ("end-emergency A1", {"flight": "A1"}),
        ("follow-traffic", {}),
        ("pin A1 --landing-time 9:30", {"flight": "A1", "landing_time": "2021-10-08T09:30:00Z"}),
        ("pin A1 --landing-time 23:40", {"flight": "A1", "landing_time": "2021-10-07T23:40:00Z"}),
        (
            "insert A1 izmal 00:05:30 --wake h",
            {"callsign": "A1", "entry_fix": "IZMAL", "entry_time": "2021-10-08T00:05:30Z"}
            | {"wake": "H"},
        ),
        (
            "insert A1 IZMAL 2026-01-01T15:00+03:00",
            {"callsign": "A1", "entry_fix": "IZMAL", "entry_time": "2026-01-01T12:00:00Z"},
        ),
    ],
)
def test_an_action_is_read_into_its_message_with_times_of_day_near_the_runs_clock(line, action):
    clock = datetime(2021, 10, 7, 23, 50, tzinfo=UTC)
    latest = Sequence(airport="LTFJ", model="ps", issued_at=clock, slots=())
    sent = command._command(parsed(f"command {line} --airport LTFJ"), "LTFJ", latest)
    kind = line.split()[0].replace("-", "_")
    assert sent.action.model_dump(mode="json", exclude_none=True) == {"kind": kind, **action}


def test_a_time_that_is_none_is_refused_with_an_example(capsys):
    with pytest.raises(SystemExit):
        parsed("command insert A1 IZMAL 25:00 --airport LTFJ")
    assert "such as 2026-01-01T12:00:00Z, not '25:00'" in capsys.readouterr().err


def test_live_takes_every_option_of_ingest_but_those_of_the_bus():
    ingest, ours = (vars(parsed(f"{name} FILE --airport LFPG")) for name in ("ingest", "live"))
    assert ingest.keys() - ours.keys() == {"topic_prefix"}
    with pytest.raises(SystemExit):
        parsed("live FILE --airport LFPG --broker 127.0.0.1:1")


def refusal_of(source, monkeypatch):
    monkeypatch.setattr(page, "stack_with_page", lambda *_: pytest.fail("a service was started"))
    with pytest.raises(MergepointError) as refusal:
        live.run(parsed(f"live {source} --airport LFPG --port 0"))
    return str(refusal.value)


def test_live_refuses_a_source_that_cannot_be_read_before_it_starts_anything(monkeypatch, tmp_path):
    assert "No such file" in refusal_of(tmp_path / "missing.csv", monkeypatch)
    assert "No such file" in refusal_of(tmp_path / "aircraft.json", monkeypatch)
    assert "Connection refused" in refusal_of(f"sbs://127.0.0.1:{free_port()}", monkeypatch)
    with web_server(lambda _: (404, b"")) as address:
        assert "HTTP 404" in refusal_of(f"{address}/aircraft.json", monkeypatch)
    monkeypatch.setattr("mergepoint.ingest.live.trial.FIRST_MESSAGE_S", 0.3)
    with sbs_server(b"*8D4840D6202CC371C32CE0576098;\n") as address:
        assert "SBS is on port 30003" in refusal_of(address, monkeypatch)
