"""docs/how-to/consume.md, as a reader follows it."""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from deploy.kafka.broker import ApacheKafka
from mergepoint.bus.health import unreachable
from mergepoint.bus.processes import LOOPBACK, child, free_port
from mergepoint.bus.settings import DEFAULT_BROKER, BusSettings
from tests.bus.support import assert_valid
from tests.conftest import ROOT
from tests.processes import eventually, get


@pytest.mark.parametrize("apache", [False, True], ids=["embedded", "apache"])
def test_the_manuals_commands_send_an_entry_and_read_its_advisory(apache, tmp_path):
    page = (ROOT / "docs" / "how-to" / "consume.md").read_text(encoding="utf-8")
    services, *steps = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)
    broker, sequencer = map(shlex.split, services.splitlines())
    address, metrics_port = f"{LOOPBACK}:{(port := free_port())}", free_port()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = {"PATH": path, "MERGEPOINT_BROKER": address}
    with ExitStack() as stack:
        stack.enter_context(ApacheKafka(tmp_path, port) if apache else child(broker, env=env))
        eventually(lambda: not unreachable(BusSettings(address)))
        stack.enter_context(child([*sequencer, "--metrics-port", str(metrics_port)], env=env))
        eventually(lambda: get(metrics_port, "/readyz")[0] == 200)
        script = "\n".join(steps).replace(DEFAULT_BROKER, address)
        printed = subprocess.check_output(["sh", "-ec", script], text=True, timeout=90)
    timestamp_ms, _, value = printed.partition(" ")
    advisory = json.loads(value)
    assert_valid("advisory", advisory)
    assert (advisory["airport"], advisory["callsign"]) == ("LTFJ", "PGT12K")
    assert abs(time.time() - int(timestamp_ms) / 1000) < 30
