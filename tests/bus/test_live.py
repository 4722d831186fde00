"""`mergepoint live`, from a source to the page."""

import signal
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import psutil
import pytest

from mergepoint.bus.processes import free_port
from mergepoint.core.prediction.experience import Experience
from mergepoint.ingest.memory import Memory
from tests.bus.test_demo import descendants, running
from tests.ingest.flying import arrival, saved
from tests.ingest.formats import sbs_lines
from tests.processes import COMMAND, eventually, get

pytestmark = pytest.mark.slow


@contextmanager
def live(*arguments, stdin=None):
    command = [*COMMAND, "live", *map(str, arguments), "--airport", "LFPG", "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, stdin=stdin, **pipes) as process:
        try:
            process.port = urlsplit(process.stdout.readline().strip()).port
            assert process.port, process.stderr.read()
            family = descendants(process.pid)
            yield process
        finally:
            process.kill()
    assert len(family) >= 4  # The broker, the display, the sequencer and its solver.
    eventually(lambda: not running(family))


def test_a_recording_is_shown_in_shadow_mode_and_the_page_outlasts_it(tmp_path):
    recording, metrics_port = saved(tmp_path, arrival(from_nm=70)), free_port()
    with live(recording, "--speed", "max", "--metrics-port", metrics_port) as process:
        assert any("the traffic has ended" in line for line in process.stderr)
        # Only a landing in shadow mode is scored, and it is the sequencer that scores it.
        scored = '_count{airport="LFPG",minutes_to_go="2",predictor="mergepoint"} 1.0'
        eventually(lambda: scored in get(metrics_port, "/metrics")[1])
        assert "mergepoint_ingest_events_total" in get(metrics_port, "/metrics")[1]
        assert get(process.port, "/")[0] == 200
        eventually(lambda: "LFPG" in get(process.port, "/api/runs")[1])
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
        assert "Traceback" not in process.stderr.read()


def test_it_ends_with_an_error_when_one_of_its_services_dies():
    with live("synthetic") as process:
        children = psutil.Process(process.pid).children()
        next(child for child in children if "display" in child.cmdline()).kill()
        assert process.wait(30) == 2
        assert "the display stopped with status -9" in process.stderr.read()


def test_what_is_learnt_of_landings_adds_up_from_one_run_to_the_next(tmp_path):
    recording, path = saved(tmp_path, arrival(from_nm=70)), tmp_path / "memory.json"
    for landings in (1, 2):
        with live(recording, "--speed", "max", "--memory", path) as process:
            assert any("the traffic has ended" in line for line in process.stderr)
        memory = Memory(path, "LFPG")
        assert len(memory.guesser) == landings
        assert len(Experience.unpacked(memory.predictor).flights) == landings


def test_a_live_feed_is_remembered_in_the_state_folder_when_it_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    rows = arrival() + arrival("def456", start_s=900, callsign="TEST2")
    (tmp_path / "feed").write_text("".join(sbs_lines(rows)))
    with (tmp_path / "feed").open() as feed, live("stdin", stdin=feed) as process:
        assert any("has ended" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
    assert Memory(tmp_path / "mergepoint" / "LFPG.json", "LFPG").guesser.newest()
