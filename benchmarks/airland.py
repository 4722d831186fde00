"""The models' shared ordering and separation code on OR-Library's aircraft landing problems.

The instances are J. E. Beasley's (Beasley, Krishnamoorthy, Sharaiha and Abramson, 2000). They are
not shipped: give a folder with airland1.txt to airland13.txt, and a best-known.csv with the columns
instance, runways, cost and kind. Their costs punish earliness, which the product's presolve cannot
express. So the order is opened a few aircraft at a time here, and each part is a MILP for HiGHS.
"""

import argparse
import csv
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

import numpy as np
import pyomo.environ as pyo

from mergepoint.core.solver.highs import run_highs
from mergepoint.core.solver.ordering import Crossing, Ordering
from mergepoint.study.paper.tables import markdown_table

SAME = 1e-4
WHOLE_UP_TO = 50
MARGIN = 16
"""Aircraft on each side of a part that keep their order but may move in time."""
CONTEXT = 6
"""Aircraft beyond the margin that stay put, but are separated from."""
PART_S = 2
REACH = 8
"""How many mean gaps an aircraft whose order is open may move in one part."""
# The parts are small and start from a good solution, so HiGHS's own heuristics only cost time.
SMALL_MILP_OPTIONS = {
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 1,
}


@dataclass
class Instance:
    earliest: np.ndarray
    target: np.ndarray
    latest: np.ndarray
    early_cost: np.ndarray
    late_cost: np.ndarray
    gap: np.ndarray
    runways: int

    def cost(self, time, which=slice(None)):
        off = time[which] - self.target[which]
        return np.maximum(-off * self.early_cost[which], off * self.late_cost[which]).sum()


@dataclass
class Landings:
    time: np.ndarray
    runway: np.ndarray


def read_instance(path, runways):
    numbers = np.array(path.read_text().split(), dtype=float)
    rows = numbers[2:].reshape(int(numbers[0]), -1)
    return Instance(*rows[:, 1:6].T, rows[:, 6:], runways)


def is_feasible(instance, landings):
    """From the problem's definition alone: all pairs on a runway, not only neighbours."""
    time, runway = landings.time, landings.runway
    behind = time[None, :] - time[:, None] >= instance.gap - SAME
    apart = behind | behind.T | (runway[:, None] != runway) | np.eye(len(time), dtype=bool)
    return (
        apart.all()
        and ((instance.earliest - SAME <= time) & (time <= instance.latest + SAME)).all()
    )


def by_target(instance):
    time, runway = np.full(len(instance.target), -np.inf), np.zeros(len(instance.target), dtype=int)
    for j in np.argsort(instance.target, kind="stable"):
        free = [
            (time + instance.gap[:, j])[runway == r].max(initial=instance.target[j])
            for r in range(instance.runways)
        ]
        time[j], runway[j] = min(free), np.argmin(free)
    return Landings(time, runway)


def improve(instance, landings, start, size, end):
    """Re-solves the `size` aircraft from place `start`, in place. True if that part is proven."""
    order = np.argsort(landings.time, kind="stable")
    places = np.arange(
        max(0, start - MARGIN - CONTEXT), min(len(order), start + size + MARGIN + CONTEXT)
    )
    ids, opened = order[places], (start <= places) & (places < start + size)
    movable = (start - MARGIN <= places) & (places < start + size + MARGIN)
    now, budget = landings.time[ids], instance.cost(landings.time, ids[movable])
    target, early, late = instance.target[ids], instance.early_cost[ids], instance.late_cost[ids]
    # No aircraft can cost more than all the movable ones do now, or pass one that stays put.
    floor = now[~movable & (places < start)].max(initial=-np.inf)
    ceiling = now[~movable & (places >= start)].min(initial=np.inf)
    earliest = np.where(
        movable, np.maximum(instance.earliest[ids], target - budget / early).clip(floor), now
    )
    latest = np.where(
        movable, np.minimum(instance.latest[ids], target + budget / late).clip(None, ceiling), now
    )
    if size < len(order):
        # Narrow windows make small big-Ms. A later pass can move an aircraft further.
        mean_gap = instance.gap[ids[:-1], ids[1:]].mean()
        reach = np.where(opened, REACH, 1) * mean_gap
        earliest, latest = np.maximum(earliest, now - reach), np.minimum(latest, now + reach)
    known = (places[:, None] < places) & ~np.outer(opened, opened)
    known[np.ix_(opened, opened)] = _settled(
        instance, ids[opened], earliest[opened], latest[opened]
    )

    m = pyo.ConcreteModel()
    free = np.flatnonzero(movable).tolist()
    m.time = pyo.Var(free, bounds=lambda _, k: (min(earliest[k], now[k]), max(latest[k], now[k])))
    m.cost = pyo.Var(free, bounds=(0, None))
    m.uses = pyo.Var(
        np.flatnonzero(opened & (instance.runways > 1)).tolist(),
        range(instance.runways),
        domain=pyo.Binary,
    )
    m.rows = pyo.ConstraintList()
    uses = [{landings.runway[i].item(): 1} for i in ids]
    for k in free:
        m.rows.add(m.cost[k] >= early[k] * (target[k] - m.time[k]))
        m.rows.add(m.cost[k] >= late[k] * (m.time[k] - target[k]))
        if (k, 0) in m.uses:
            uses[k] = {r: m.uses[k, r] for r in range(instance.runways)}
            m.rows.add(sum(uses[k].values()) == 1)
            for r, use in uses[k].items():
                use.value = int(r == landings.runway[ids[k]])
    m.total = pyo.Objective(expr=sum(m.cost.values()))
    ordering = Ordering(m, known)
    times = [m.time[k] if movable[k] else now.item(k) for k in range(len(ids))]
    gap = np.kron(instance.gap[np.ix_(ids, ids)], np.eye(instance.runways))
    ways = [{k * instance.runways + r: use for r, use in uses[k].items()} for k in range(len(ids))]
    ordering.separate(Crossing(times, earliest, latest), ways, gap)
    ordering.start_from(places)

    verdict = run_highs(m, end, SAME, **SMALL_MILP_OPTIONS)
    if verdict.has_solution and pyo.value(m.total) < budget - SAME:
        for k in free:
            landings.time[ids[k]] = round(m.time[k].value, 5)
            landings.runway[ids[k]] = next(r for r, use in uses[k].items() if pyo.value(use) > 0.5)
    return verdict.proven


def _settled(instance, ids, earliest, latest):
    """Pairs ordered by their windows, or alike but for one being earlier in every respect."""
    others = ~np.eye(len(instance.gap), dtype=bool)
    settled = latest[:, None] < earliest
    for a, i in enumerate(ids):
        for b, j in enumerate(ids):
            times = [(t[i], t[j]) for t in (instance.target, instance.earliest, instance.latest)]
            if (times[0][0], i) < (times[0][1], j) and all(x <= y for x, y in times):
                rest = others[i] & others[j]
                settled[a, b] |= (
                    (instance.early_cost[i], instance.late_cost[i], instance.gap[i, j])
                    == (instance.early_cost[j], instance.late_cost[j], instance.gap[j, i])
                    and (instance.gap[i] == instance.gap[j])[rest].all()
                    and (instance.gap[:, i] == instance.gap[:, j])[rest].all()
                )
    return settled


def solve_instance(instance, limit_s):
    """The landings, and whether they are proven optimal."""
    end, count = perf_counter() + limit_s, len(instance.target)
    landings = by_target(instance)
    for size in (9, 8, 7, 10, 11, 12):
        for start in range(0, max(1, count - size // 2), (size + 1) // 2):
            if perf_counter() < end - 0.5:
                improve(instance, landings, start, size, min(end - 0.5, perf_counter() + PART_S))
        if count <= WHOLE_UP_TO and size == 8:
            return landings, improve(instance, landings, 0, count, end - 0.5)
    return landings, False


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--limit", type=float, default=60, help="seconds per instance")
    parser.add_argument("--only", nargs="+", metavar="INSTANCE", help="such as airland1")
    args, rows = parser.parse_args(), []
    for known in csv.DictReader((args.folder / "best-known.csv").read_text().splitlines()):
        if args.only and known["instance"] not in args.only:
            continue
        instance = read_instance(args.folder / f"{known['instance']}.txt", int(known["runways"]))
        started = perf_counter()
        landings, proven = solve_instance(instance, args.limit)
        took_s, cost, best = (
            perf_counter() - started,
            instance.cost(landings.time),
            float(known["cost"]),
        )
        assert is_feasible(instance, landings), known
        above = f"{round(100 * (cost - best) / max(best, 1), 2) + 0.0:.2f}"
        rows.append(
            [*known.values(), f"{cost:.2f}", above, "yes" if proven else "no", f"{took_s:.1f}"]
        )
    print(
        markdown_table(
            ["instance", "runways", "known", "kind", "ours", "above, %", "proven", "s"], rows
        )
    )


if __name__ == "__main__":
    main()
