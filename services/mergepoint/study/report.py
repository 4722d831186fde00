"""A replay as one self-contained page."""

from collections import Counter
from collections.abc import Iterable
from datetime import timedelta
from html import escape
from statistics import fmean

from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.study.replay import Replay

_STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; margin: 2rem; color: #1b2430; }
table { border-collapse: collapse; margin-bottom: 2rem; }
th, td { padding: .3rem .6rem; border-bottom: 1px solid #d8dee6; text-align: left; }
td { vertical-align: top; font-variant-numeric: tabular-nums; }
td:not(:last-child) { white-space: nowrap; }
"""
_TO_NEAREST_SECOND = timedelta(seconds=0.5)  # As in an advisory's text.
_FLIGHT_HEADINGS = (
    *("#", "Callsign", "Planned as", "Fix", "Entry, UTC", "Runway", "Landing, UTC"),
    *("Delay, s", "Fuel, kg", "Advisory"),
)


def summary(replay: Replay) -> dict[str, str]:
    flights = replay.flights
    figures = {"Flights": str(len(flights)), "Advisories": str(len(replay.advisories))}
    if flights:
        delays = [flight.delay_s for flight in flights]
        figures |= {
            "Fuel per aircraft": f"{fmean(f.fuel_kg for f in flights):.1f} kg",
            "The same, undelayed": f"{fmean(f.nominal_fuel_kg for f in flights):.1f} kg",
            "Delay": f"mean {fmean(delays):.1f} s, longest {max(delays):.1f} s",
            "Means used": _counts(flight.kind for flight in flights),
            "Stand-in types": str(sum(flight.stand_in for flight in flights)),
            "Plans": _counts(outcome.status for outcome in replay.outcomes),
        }
    return figures | {"Refused events": str(len(replay.dead_letters))}


def render_report(replay: Replay, airport: Airport, model: ModelName) -> str:
    title = escape(f"{airport.icao} {airport.name}, model {model}")
    note = "Fuel is modelled, from the entry fix to the threshold."
    if airport.illustrative:
        note += " This airport's layout is illustrative, not its published procedures."
    flights = (_flight_row(n, flight) for n, flight in enumerate(replay.flights, 1))
    refused = [(letter.code, letter.reason) for letter in replay.dead_letters]
    return "\n".join(
        [
            f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>',
            f"<style>{_STYLE}</style><h1>{title}</h1><p>{note}</p>",
            _table((), summary(replay).items()),
            "<h2>Flights, in landing order</h2>" + _table(_FLIGHT_HEADINGS, flights),
            "<h2>Refused events</h2>" + _table(("Code", "Reason"), refused) if refused else "",
            "</html>",
        ]
    )


def _flight_row(number: int, a: Advisory) -> tuple[object, ...]:
    return (
        *(number, a.callsign, a.performance_type, a.entry_fix, f"{a.entry_time:%Y-%m-%d %H:%M:%S}"),
        *(
            a.runway,
            f"{a.landing_time + _TO_NEAREST_SECOND:%H:%M:%S}",
            f"{a.delay_s:.0f}",
            f"{a.fuel_kg:.0f}",
            a.text,
        ),
    )


def _table(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>\n"

    return f"<table>{line('th', headings)}{''.join(line('td', row) for row in rows)}</table>"


def _counts(values: Iterable[str]) -> str:
    return ", ".join(f"{count} {value}" for value, count in Counter(values).most_common())
