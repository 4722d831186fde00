import json
import os
import shutil
import subprocess
import sys

import pytest

from mergepoint.bus.processes import child
from tests.bluesky.conftest import needs_bluesky
from tests.bus.support import logged_events, outputs_of
from tests.conftest import ROOT
from tests.processes import consume, eventually, is_ready, mergepoint, on, sequencer

FLYOUT = ["flyout", "--airport", "LTFJ", "--pilot", "bluesky", "--json"]


def main_after(preamble, *arguments, env=None):
    script = f"import sys\n{preamble}\nfrom mergepoint.cli.main import main\nsys.exit(main())"
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=300)


def test_without_the_extra_the_error_gives_the_cure():
    done = main_after("sys.modules['bluesky'] = None", *FLYOUT)
    assert done.returncode != 0
    assert "pip install '.[bluesky]'" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_temperature_is_refused():
    done = mergepoint(*FLYOUT, "--temperature", 10)
    assert done.returncode != 0
    assert "only the standard atmosphere" in done.stderr


@needs_bluesky
def test_with_no_feedback_flights_land_on_time_and_nothing_is_left_behind(tmp_path):
    env = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "TMPDIR": str(tmp_path)}
    watch = "sys.addaudithook(lambda e, _: e in ('socket.bind', 'socket.connect') and print(e))"
    traffic = ["--flights", "8", "--report-every", "0", "--wind", "250/30"]
    done = main_after(watch, *FLYOUT, *traffic, env=env)
    assert (done.returncode, done.stderr) == (0, "")
    figures = json.loads(done.stdout)
    assert figures["flights"] == 8
    assert figures["p95_error_against_advised_s"] <= 8
    assert figures["pairs_short_by_over_0_1_nm"] == 0
    assert not list(tmp_path.iterdir())


@needs_bluesky
def test_on_the_bus_its_positions_come_back_as_events(bus):
    with sequencer(bus) as process:
        eventually(lambda: is_ready(process))
        done = mergepoint(*FLYOUT, *on(bus), "--flights", 2, "--speed", 1000)
    assert json.loads(done.stdout)["flights"] == 2
    events = consume(bus, bus.events, lambda events: events and events[-1]["type"] == "end")
    kinds = [event["type"] for event in events]
    assert kinds.count("landed") == 2
    assert kinds.count("progress") > 50


@needs_bluesky
def test_the_example_scenario_lands_by_a_running_sequencer(bus, tmp_path):
    shutil.copytree(ROOT / "examples" / "bluesky", tmp_path, dirs_exist_ok=True)
    scenario = tmp_path / "scenario" / "ltfj.scn"
    text = scenario.read_text().replace("127.0.0.1:9092", f"{bus.broker} {bus.prefix}")
    scenario.write_text(text.replace("DTMULT 10", "DTMULT 60"))
    bluesky = [sys.executable, "-m", "bluesky", "--detached", "--workdir", str(tmp_path)]

    def landings():
        landed = {e.flight_id: e.observed_at for e in logged_events(bus) if e.type == "landed"}
        return landed if len(landed) == 3 else None

    with sequencer(bus) as process:
        eventually(lambda: is_ready(process))
        with child([*bluesky, "--scenfile", "ltfj.scn"]):
            landed = eventually(landings, patience_s=300, every_s=5)
    with outputs_of(bus) as outputs:
        advised = {o.flight_id: o.landing_time for o in outputs.drain() if o.type == "advisory"}
    errors_s = {name: (landed[name] - advised[name]).total_seconds() for name in advised}
    print(errors_s)
    assert errors_s == pytest.approx({"PGT1": 0, "PGT2": 0, "THY3": 0}, abs=20)
