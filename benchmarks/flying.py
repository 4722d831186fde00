"""One fly-out, and a table of several."""

import math
import time
from collections import Counter

from mergepoint.study.flyout.atmosphere import Atmosphere, Noise
from mergepoint.study.flyout.drivers import fly_offline
from mergepoint.study.flyout.score import score
from mergepoint.study.flyout.simulation import Simulation

EXACT = Noise()


def fly(
    airport, model, entries, seed, noise=EXACT, *, report_s=math.inf, bluesky=False, upsets=None
):
    """The figures of `mergepoint flyout`. No deadline cuts a solve short, so they repeat."""
    started_s, air, fleet = time.process_time(), Atmosphere(0, 0, 0, noise.wind_kt, seed), None
    if bluesky:
        from mergepoint.study.flyout.bluesky.fleet import BlueSkyFleet

        fleet = BlueSkyFleet(air)
    airport = airport.with_planning(deadline_s=120)
    options = {"seed": seed, "report_s": report_s, "fleet": fleet, "upsets": upsets}
    flying = Simulation(entries, airport, model, "run", air, noise, **options)
    outputs = (output for batch in fly_offline(flying) for output in batch)
    alerts = Counter(o.code for o in outputs if o.type in ("alert", "dead_letter"))
    figures = score(flying.landed, flying.monitor, alerts)
    return figures | {"cpu_s": round(time.process_time() - started_s)}


def print_table(title, columns, rows):
    """Each row is its name and its figures, and is printed as soon as it is known."""
    print(f"| {title} |", " | ".join(columns), "|")
    for name, figures in rows:
        print(f"| {name} |", " | ".join(str(figures[c]) for c in columns), "|", flush=True)
