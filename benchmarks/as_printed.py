"""The baseline: the paper's three MILPs as printed, changed only where they would be invalid.

The changes: M is large enough when entries bunch; (29) takes the descent time as its variable,
since O / vsr is not linear; and the leg term of (38) is divided by the number of aircraft. The two
binaries per pair and the binary per turn point stay.
"""

from itertools import permutations
from time import perf_counter
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs


class Baseline(NamedTuple):
    fuel_kg: float
    solve_s: float
    proven: bool


def solve_as_printed(scenario, p, model, cap_s):
    """With HiGHS's own gap tolerance of 0.01%. The time counts the build, and is capped."""
    started = perf_counter()
    m = _path_stretching(scenario, p) if model == "ps" else _point_merge(scenario, p, model)
    results = Highs().solve(
        m,
        time_limit=cap_s - (perf_counter() - started),
        threads=1,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    return Baseline(
        results.incumbent_objective or float("inf"),
        min(cap_s, perf_counter() - started),
        results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied,
    )


def _path_stretching(scenario, p):
    m, et = _common(scenario, p), scenario.entry_s
    m.v = pyo.Var(m.I, bounds=(0.92 * p.Vnom, p.Vnom))  # (21)
    m.fpa = pyo.Var(m.I, bounds=(2.9, 3))  # (22)
    for i in m.I:
        m.rows.add(m.mt[i] == et[i] + m.d[i] + p.p00 + p.p10 * m.fpa[i] + p.p01 * m.v[i])  # (14)
        m.rows.add(m.t[i] == m.mt[i] + p.R)  # (17)
    fuel = sum(m.d[i] * p.u + p.u00 + p.u10 * m.fpa[i] + p.u01 * m.v[i] for i in m.I)
    m.fuel = pyo.Objective(expr=fuel / len(et) + p.dc_ps)  # (23)
    return m


def _point_merge(scenario, p, model):
    m, et = _common(scenario, p), scenario.entry_s
    nominal_s = 3600 * p.O / p.Vnom
    slowest_s = nominal_s / 0.92 if model == "pms-sr" else nominal_s
    m.descent = pyo.Var(m.I, bounds=(nominal_s, slowest_s))  # (37)
    m.c = pyo.Var(m.I, p.K, domain=pyo.Binary)  # (41)
    leg_s = {i: 3600 * sum(m.c[i, k] * k for k in p.K) / p.V2 for i in m.I}
    for i in m.I:
        m.rows.add(m.mt[i] == et[i] + m.d[i] + m.descent[i])  # (28), (29); mt is the paper's st
        m.rows.add(sum(m.c[i, k] for k in p.K) <= 1)  # (32)
        m.rows.add(m.t[i] == m.mt[i] + leg_s[i] + p.E)  # (33)
    fuel = sum(m.d[i] * p.u + p.u1 + leg_s[i] * p.u2 for i in m.I)
    m.fuel = pyo.Objective(expr=fuel / len(et) + p.dc_pms)  # (38)
    return m


def _common(scenario, p):
    et, side = scenario.entry_s, scenario.side
    # No optimal schedule spreads its landings over more than this.
    big_m = et[-1] - et[0] + (len(et) + 1) * (max(p.S, p.T) + 3600 * p.K[0] / p.V2)
    m = pyo.ConcreteModel()
    m.I = pyo.RangeSet(0, len(et) - 1)
    m.d, m.mt, m.t, m.tf = (pyo.Var(m.I, domain=pyo.NonNegativeReals) for _ in range(4))
    pairs = list(permutations(m.I, 2))
    m.y = pyo.Var(pairs, domain=pyo.Binary)  # (27), (42)
    m.rows = pyo.ConstraintList()
    for i, j in pairs:
        if side[i] == side[j]:
            m.rows.add(m.mt[j] - m.mt[i] >= p.T - (1 - m.y[i, j]) * big_m)  # (15), (30)
            m.rows.add(m.mt[i] - m.mt[j] >= p.T - m.y[i, j] * big_m)  # (16), (31)
        m.rows.add(m.t[j] - m.t[i] >= p.S - (1 - m.y[i, j]) * big_m)  # (18), (34)
        m.rows.add(m.t[i] - m.t[j] >= p.S - m.y[i, j] * big_m)  # (19), (35)
    for i in m.I:
        m.rows.add(m.tf[i] == m.t[i] - et[i])  # (20), (36)
    return m
