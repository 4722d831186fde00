"""An easier problem that costs no more. It leaves a sweep nothing to choose but order and ways."""

from dataclasses import replace

from mergepoint.core.solver.problem import MERGE, UNRELATED, Lever, Problem, Way


def relaxed(problem: Problem) -> Problem:
    """Every lever slides, and a leg acts before the merge fix.

    So a flight with a leg is later at that fix than it need be, and keeps nobody back there.
    """
    gaps_s = problem.gaps_s.copy()
    gaps_s[MERGE, [bool(way.leg.steps_s) for f in problem.flights for way in f.ways]] = UNRELATED
    arrivals = (replace(a, ways=tuple(map(_with_sliding_levers, a.ways))) for a in problem.arrivals)
    return replace(problem, arrivals=tuple(arrivals), gaps_s=gaps_s)


def _with_sliding_levers(way: Way) -> Way:
    speed, fpa, leg = (_sliding(each, way.vector.kg_s) for each in (way.speed, way.fpa, way.leg))
    both = Lever(fpa.most_s + leg.most_s, min((x.kg_s for x in (fpa, leg) if x.most_s), default=0))
    return replace(way, speed=speed, fpa=both, leg=Lever())


def _sliding(lever: Lever, vector_kg_s: float) -> Lever:
    """The price of its clearance is spread over all that it can absorb."""
    if not lever.most_s:
        return Lever()
    clearance_kg = 0.0 if lever.free_s else lever.clearance_kg
    return Lever(lever.most_s, min(lever.kg_s + clearance_kg / lever.most_s, vector_kg_s))
