"""An airline's priority as a cost: what its flights gain, and what the others pay.

Run it with `python examples/airline_priority.py`, which needs pandas, or give it to a command
with `--strategy examples/airline_priority.py:AirlinePriority`.
"""

import mergepoint


class AirlinePriority(mergepoint.Strategy):
    """A second of one airline's delay counts as so much more fuel. The solver does the rest."""

    def __init__(self, airline="PGT", cost_kg_s=5.0):
        self.airline, self.cost_kg_s = airline, cost_kg_s

    def delay_cost_kg_s(self, flight):
        return self.cost_kg_s if flight.callsign.startswith(self.airline) else 0


def main():
    airlines = ("THY", "AJT", "PGT")
    entries = [
        entry.model_copy(update={"callsign": f"{airlines[n % 3]}{n + 1}"})
        for n, entry in enumerate(mergepoint.synth("LTFJ", 9, rate_per_hour=50))
    ]
    for title, strategy in (("Least fuel", None), ("With priority for PGT", AirlinePriority())):
        flights = mergepoint.replay(entries, "LTFJ", strategy=strategy).to_frame()
        by_airline = flights.groupby(flights.callsign.str[:3].rename("airline"))
        print(f"{title}: {flights.fuel_kg.mean():.1f} kg per flight")
        print(by_airline[["delay_s", "fuel_kg"]].mean().round(1), end="\n\n")


if __name__ == "__main__":
    main()
