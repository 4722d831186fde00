"""The worked examples, run as a reader runs them."""

import re
import runpy

from tests.conftest import ROOT


def printed_by(name, capsys):
    runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
    return capsys.readouterr().out


def test_the_heuristic_is_followed_and_is_near_the_optimum_but_never_better(capsys):
    rows = [line.split() for line in printed_by("soonest_first.py", capsys).splitlines()[1:]]
    assert [len(row) for row in rows] == [4, 4, 4], "a further word is a remark of failure"
    excess = [float(row[3].rstrip("%")) for row in rows]
    # The solver works on fitted fuel, so it can be a hair off in the fuel that is then flown.
    assert -0.3 < min(excess) <= max(excess) < 10
    assert max(excess) > 0


def test_priority_takes_delay_from_one_airline_and_gives_it_to_the_others(capsys):
    printed = printed_by("airline_priority.py", capsys)
    delays_s = [float(s) for s in re.findall(r"^[A-Z]{3} +([\d.]+)", printed, re.M)]
    (ajt, pgt, thy), (ajt_after, pgt_after, thy_after) = delays_s[:3], delays_s[3:]
    assert pgt_after < pgt - 30
    assert ajt_after + thy_after > ajt + thy
