"""`make demo` with the real packages, in a copy of the working tree that has no .venv."""

import json
import os
import subprocess

import pytest

from benchmarks.first_advisory import copy_tree

SYSTEM_PYTHON = "/usr/bin/python3"


def test_the_demo_gives_advice_on_the_systems_own_python_with_only_its_own_packages(tmp_path):
    copy_tree(tmp_path)
    make = ["make", "--no-print-directory", "-C", tmp_path, f"PYTHON={SYSTEM_PYTHON}"]
    if (check := subprocess.run([*make, "supported"], capture_output=True, text=True)).returncode:
        pytest.skip(check.stderr)
    done = subprocess.run(
        [*make, "demo", "ARGS=--json --port 0 --duration 30"],
        env={name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout.splitlines()[0])["callsign"] == "SYN001"
    assert not (tmp_path / ".venv" / "bin" / "pytest").exists()
