"""Fills in the report's templates."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import islice
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from mergepoint.study.layout.plot import fix_colours
from mergepoint.study.replay.comparison import Comparison, Totals
from mergepoint.study.replay.flights import CO2_PER_FUEL
from mergepoint.study.replay.report import titles
from mergepoint.study.replay.report.figures import error_plot, map_of
from mergepoint.study.replay.report.landings import timeline_of
from mergepoint.study.replay.summary import figures_of

_MOST_LISTED = 1500
"""Single flights are shown up to a busy day's worth, so that any browser can open the page."""
_TO_NEAREST_SECOND = timedelta(seconds=0.5)  # An advisory's text rounds this way too.


class Row(NamedTuple):
    """One row of a table of totals."""

    title: str
    totals: Totals
    saved_kg: float | None
    """The fuel saved against first come, first served. That row itself has None."""


def render_report(comparison: Comparison, notes: Sequence[str]) -> Iterator[str]:
    """The page, piece by piece."""
    templates = Environment(
        loader=PackageLoader("mergepoint.study.replay.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"n": _number, "clock": _clock, "title_of": titles.title_of}
    listed = dict(islice(comparison.flights.items(), _MOST_LISTED))
    return templates.get_template("report.html").generate(
        comparison=comparison,
        airport=comparison.airport,
        runs=comparison.runs,
        shadow=comparison.runs[0].predictions is not None,
        notes=notes,
        titles=titles,
        co2=CO2_PER_FUEL,
        flights=list(comparison.flights.values()),
        listed=list(listed.values()),
        colours=fix_colours(comparison.airport),
        timeline=timeline_of(comparison, listed),
        map=map_of(comparison),
        rows_of=partial(_rows, comparison),
        figures_of=figures_of,
        error_plot=error_plot,
    )


def _rows(comparison: Comparison, keys: Collection[str]) -> Iterator[Row]:
    """Each run under its yardstick. Runs on the same routes mostly share one."""
    above = None
    for run in comparison.runs:
        own, fcfs = comparison.totals(run, keys), comparison.fcfs_totals(run, keys)
        if (shown := (round(fcfs.fuel_kg), round(fcfs.delay_s))) != above:
            above = shown
            routes = f", {run.model} routes" if len(comparison.runs) > 1 else ""
            yield Row(titles.FCFS + routes, fcfs, None)
        yield Row(titles.title_of(run), own, fcfs.fuel_kg - own.fuel_kg)


def _number(value: float | None, decimals: int = 0) -> str:
    return "" if value is None else f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def _clock(time: datetime) -> str:
    return f"{time + _TO_NEAREST_SECOND:%H:%M:%S}"
