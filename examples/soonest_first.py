"""A sequencing heuristic, scored against the optimum.

Run it with `python examples/soonest_first.py`, or give it to a command with
`--strategy examples/soonest_first.py:SoonestFirst`.
"""

from datetime import timedelta

import mergepoint


class SoonestFirst(mergepoint.Strategy):
    """Always lands next the flight that can land soonest, on the runway that allows that."""

    def order(self, traffic):
        waiting, order = list(traffic.flights), []
        landings = [(f, f.runway, f.landing_time) for f in traffic.committed]

        def soonest(flight, runway):
            time = flight.earliest[runway]
            for other, its_runway, its_time in sorted(landings, key=lambda each: each[2]):
                if its_runway != runway:
                    continue
                if time + timedelta(seconds=traffic.gap_s(flight, other, runway)) > its_time:
                    behind = its_time + timedelta(seconds=traffic.gap_s(other, flight, runway))
                    time = max(time, behind)
            return time

        while waiting:
            choices = [(f, runway, soonest(f, runway)) for f in waiting for runway in f.earliest]
            flight, runway, time = min(choices, key=lambda choice: choice[2])
            waiting.remove(flight)
            order.append((flight, runway))
            landings.append((flight, runway, time))
        return order


def main():
    # Two limits on unfairness bind the solver's order but not a strategy's, so they are lifted.
    unlimited = {"max_position_shift": 100, "max_extra_delay_s": 3600}
    # By datalink a clearance has no price, so the optimum is that of fuel.
    airport = mergepoint.load_airport("LTFJ").with_planning(advice="datalink", **unlimited)
    print("seed  optimum, kg  heuristic, kg  excess")
    for seed in (1, 2, 3):
        entries = mergepoint.synth(airport, 7, rate_per_hour=45, heavy=0.3, seed=seed)
        best = mergepoint.plan(entries, airport)
        ours = mergepoint.plan(entries, airport, strategy=SoonestFirst())
        best_kg, our_kg = best.fuel_per_aircraft_kg, ours.fuel_per_aircraft_kg
        remark = ours.strategy_failure or ("" if best.status == "optimal" else "not proven")
        print(f"{seed:4} {best_kg:12.1f} {our_kg:14.1f} {our_kg / best_kg - 1:+7.1%}  {remark}")


if __name__ == "__main__":
    main()
