"""`--strategy`: a user's own code, named on the command line."""

import csv
import json
import sys

import pytest

from mergepoint import plan
from mergepoint.cli.main import main
from mergepoint.cli.strategies import load_in_solver
from tests.support import LTFJ, entry

MINE = """
import mergepoint

class Backward(mergepoint.Strategy):
    def order(self, traffic):
        return traffic.flights[::-1]

class Broken(mergepoint.Strategy):
    name = "<b>Broken"
    def order(self, traffic):
        raise ValueError("<i>no idea")

class Weighted(mergepoint.Strategy):
    def __init__(self, weight):
        self.weight = weight

weighted, number = Weighted(2), 3
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "ideas").mkdir()
    (tmp_path / "ideas" / "mine.py").write_text(MINE)
    (tmp_path / "raises.py").write_text("import math\nimport no_such_library\n")
    (tmp_path / "misspelt.py").write_text("def (\n")
    entries = [entry(name, "IZMAL", n) for n, name in enumerate("AB")]
    (tmp_path / "in.jsonl").write_text("\n".join(e.model_dump_json() for e in entries))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield tmp_path
    for name in ("ideas", "ideas.mine"):
        sys.modules.pop(name, None)


def run(command, strategy, *more):
    source = [] if command == "sequencer" else ["in.jsonl"]
    return main([command, *source, "--airport", "LTFJ", "--strategy", strategy, *more])


@pytest.mark.parametrize(
    ("path", "name", "order"),
    [("ideas.mine:Backward", "Backward", "BA"), ("ideas/mine.py:weighted", "Weighted", "AB")],
)
def test_plan_takes_a_class_or_an_instance_from_a_module_or_a_file(path, name, order, capsys):
    assert run("plan", path, "--json") == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["strategy"], printed["strategy_failure"]) == (name, None)
    assert "".join(advisory["callsign"] for advisory in printed["advisories"]) == order


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("Backward", "write it as package.module:Name or path/to/file.py:Name"),
        ("ideas/mine:Backward", "write it as"),
        ("ideas/none.py:Backward", "no such file"),
        ("ideas.none:Backward", "no module ideas.none, either installed or in the current folder"),
        ("ideas.mine:Forward", "no Forward; its strategies are: Backward, Broken, Weighted, weigh"),
        ("ideas.mine:number", "3 is neither a subclass"),
        ("ideas.mine:Weighted", "If it needs arguments, give an instance"),
        ("raises:X", "No module named 'no_such_library' (raises.py, line 2)"),
        ("misspelt.py:X", "(misspelt.py, line 1)"),
    ],
)
def test_a_strategy_that_cannot_be_loaded_is_told_why(path, message, capsys):
    assert run("plan", path) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("command", [["replay", "--out", "out"], ["flyout"]], ids=lambda c: c[0])
def test_a_strategy_is_never_sent_to_another_sequencer(command, capsys):
    assert run(command[0], "ideas.mine:Backward", *command[1:], "--broker", "127.0.0.1:1") == 2
    assert "Give --strategy to that `mergepoint sequencer`" in capsys.readouterr().err


def test_a_replay_shows_a_strategy_beside_every_model_and_says_why_it_failed(folder, capsys):
    assert run("replay", "ideas.mine:Broken", "--model", "all", "--out", "out") == 0
    printed, page = capsys.readouterr().out, (folder / "out/report.html").read_text("utf-8")
    assert printed.count("<b>Broken, not followed in 1 of 1 plans") == 3
    assert "1: order raised ValueError: <i>no idea (mine.py, line 11)" in printed
    assert "&lt;b&gt;Broken on point merge with speed" in page
    assert "ValueError: &lt;i&gt;no idea" in page
    assert "<b>" not in page
    rows = [*csv.DictReader((folder / "out/flights.csv").read_text("utf-8").splitlines())]
    runs = [(m, s) for m in ("ps", "pms", "pms-sr") for s in ("", "<b>Broken") for _ in "AB"]
    assert [(row["model"], row["strategy"]) for row in rows] == runs
    lines = map(json.loads, (folder / "out/advisories.jsonl").read_text("utf-8").splitlines())
    assert [(line["model"], line.get("strategy", "")) for line in lines] == runs


def test_a_flyout_says_how_often_its_strategy_was_followed(capsys):
    assert run("flyout", "ideas.mine:Backward", "--report-every", "0", "--json") == 0
    figures = json.loads(capsys.readouterr().out)
    assert (figures["strategy"], figures["strategy_not_followed"]) == ("Backward", 0)
    assert figures["plans"] > 0


def test_a_solver_that_restarts_without_the_file_still_plans_and_says_why():
    planned = plan([entry("A")], LTFJ, strategy=load_in_solver("gone.py:Mine"))
    assert (planned.strategy, len(planned.advisories)) == ("Mine", 1)
    assert "no such file" in planned.strategy_failure


@pytest.mark.slow
def test_the_solver_processes_of_an_embedded_sequencer_follow_it(folder):
    assert run("replay", "ideas.mine:Backward", "--out", "bus", "--broker", "embedded") == 0
    assert run("replay", "ideas.mine:Backward", "--out", "offline") == 0
    for name in ("advisories.jsonl", "flights.csv", "predictions.csv"):
        assert (folder / "bus" / name).read_bytes() == (folder / "offline" / name).read_bytes()
    rows = csv.DictReader((folder / "bus/flights.csv").read_text("utf-8").splitlines())
    assert [row["callsign"] for row in rows] == ["B", "A"]
