import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import airland
from benchmarks.as_printed import solve_as_printed
from mergepoint.cli.main import main
from mergepoint.study.paper.experiment import solve_scenario
from mergepoint.study.paper.parameters import Assumptions, derive
from mergepoint.study.paper.scenarios import Scenario, draw_scenarios
from tests.support import MODELS

P, _ = derive(Assumptions())


def test_the_parameters_agree_with_j2ms_performance_table():
    assert (P.V2, 60 * P.u2) == pytest.approx((289, 37.9), abs=0.5)
    assert P.O == pytest.approx(16_000 / 6076.1 / np.sin(np.radians(3)), rel=1e-4)  # noqa: SIM300
    assert 334 < P.Vnom < 425
    assert 7.4 < 60 * P.u1 / P.descent_s(3, P.Vnom) < 11.9


def test_two_aircraft_are_solved_as_by_hand():
    # They enter 9 s apart on different sides, so the second must lose 69 - 9 = 60 s.
    scenario = Scenario([0, 9], [0, 1])
    nominal_kg, step_s = P.u1 + P.dc_pms, 3600 / P.V2
    slowing_s = 3600 * P.O / P.Vnom * (1 / 0.92 - 1)
    expected_kg = {
        "pms": min(4 * step_s * P.u2 + (60 - 4 * step_s) * P.u, 5 * step_s * P.u2),
        "pms-sr": step_s * P.u2 + (60 - slowing_s - step_s) * P.u,
    }
    for model, extra_kg in expected_kg.items():
        result = solve_scenario(scenario, P, model)
        assert (result.fuel_kg, result.on_leg) == (pytest.approx(nominal_kg + extra_kg / 2), 1)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_product_and_the_formulation_as_printed_reach_the_same_fuel(model, seed):
    (whole,) = draw_scenarios(1, seed)
    scenario = Scenario([time / 2 for time in whole.entry_s[:7]], whole.side[:7])
    parameters = replace(P, K=P.K[:5])
    ours, theirs = (
        solve_scenario(scenario, parameters, model),
        solve_as_printed(scenario, parameters, model, 60),
    )
    assert (ours.status, theirs.proven) == ("optimal", True)
    assert theirs.fuel_kg * (1 - 1e-4) <= ours.fuel_kg <= theirs.fuel_kg + 1e-3


def test_the_command_gives_parameters_scenarios_summary_tables_and_plots(tmp_path, capsys):
    assert (
        main(["paper", "--scenarios", "2", "--json", "--sensitivity", "--out", str(tmp_path)]) == 0
    )
    result = json.loads(capsys.readouterr().out)
    symbols = "T S R E O V2 Vnom p00 p10 p01 u00 u10 u01 u u1 u2 dc_ps dc_pms K"
    assert " ".join(result["parameters"]) == symbols
    for scenario in result["scenarios"]:
        assert len(scenario["entry_s"]) == len(scenario["side"]) == 20
        assert 0 <= scenario["entry_s"][0] <= scenario["entry_s"][-1] <= 1800
        assert [scenario[model]["status"] for model in MODELS] == ["optimal"] * 3
        # Each of these models can do all that the next can, for no more.
        assert (
            scenario["pms-sr"]["fuel_kg"]
            < scenario["pms-sr-charged"]["fuel_kg"]
            < scenario["pms"]["fuel_kg"]
        )
    assert (
        result["sensitivity"]["wake_s = 90"]["ps"]["fuel_kg"] > result["summary"]["ps"]["fuel_kg"]
    )
    assert "(8.94)" in (tmp_path / "tables.md").read_text(encoding="utf-8")
    assert len(list(tmp_path.glob("figure-*.png"))) == 4


@pytest.mark.parametrize(("runways", "cost"), [(1, 30), (2, 0)])
def test_the_shared_ordering_code_separates_all_pairs_not_only_neighbours(tmp_path, runways, cost):
    # Neighbours need 10, but the first and last need 50. Cheapest is to land the first 30 early.
    rows = [
        "0 0 100 900 1 2 99999 10 50",
        "0 0 110 900 5 5 900 99999 10",
        "0 0 120 900 3 3 900 900 99999",
    ]
    (tmp_path / "three.txt").write_text("\n".join(["3 0", *rows]))
    instance = airland.read_instance(tmp_path / "three.txt", runways)
    landings, proven = airland.solve_instance(instance, 60)
    assert (instance.cost(landings.time), proven) == (pytest.approx(cost), True)
    assert airland.is_feasible(instance, landings)
