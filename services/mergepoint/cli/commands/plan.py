"""Solve one list of arrivals at once."""

import argparse
from dataclasses import replace

import mergepoint
from mergepoint.cli import options, recordings, strategies
from mergepoint.cli.output import advisory_line
from mergepoint.core.errors import excerpt


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("entries", metavar="ENTRIES", help="a file, or - for standard input")
    options.add_airport(parser)
    options.add_planning(parser)
    strategies.add_strategy(parser)
    recordings.add_reading(parser)
    parser.add_argument("--json", action="store_true", help="print the plan as one JSON object")


def run(args: argparse.Namespace) -> None:
    from mergepoint.core.planning.batch import MOST_FLIGHTS

    airport, strategy = options.planned_airport(args), strategies.strategy(args)
    reading = replace(recordings.read_options(args), most_flights=MOST_FLIGHTS)
    entries = recordings.entries(args.entries, airport, reading)
    plan = mergepoint.plan(entries, airport, args.model, strategy=strategy)
    if args.json:
        print(plan.model_dump_json(indent=2))
        return
    for advisory in plan.advisories:
        print(advisory_line(advisory))
    print(
        f"\n{plan.status}, gap {plan.gap:.2%}, in {plan.solve_s:.3f} s: "
        f"{plan.fuel_per_aircraft_kg:.1f} kg per aircraft, "
        f"against {plan.fcfs_fuel_per_aircraft_kg:.1f} kg first come, first served"
    )
    if plan.strategy:
        fate = f"not followed: {plan.strategy_failure}" if plan.strategy_failure else "followed"
        print(excerpt(f"strategy {plan.strategy} was {fate}", most=500, quote=False))
