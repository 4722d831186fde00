"""The runs on the bus."""

from collections.abc import Iterable

from mergepoint.core.airport.airport import Airport
from mergepoint.core.messages.results import DeadLetter
from mergepoint.display.api import Layout, RunSummary
from mergepoint.display.refusals import refusal_in
from mergepoint.display.run import News, Run

MOST_RUNS = 200


class Board:
    def __init__(self, airports: Iterable[Airport]) -> None:
        """`airports` serve the runs that bring no layout of their own."""
        self._layouts = {airport.icao: Layout.of(airport) for airport in airports}
        self._runs: dict[tuple[str, str], Run] = {}

    def take(self, news: News | DeadLetter, wall_s: float, late_s: float = 0) -> None:
        """`wall_s` is when the message was sent, and `late_s` how long a backlog held it up."""
        if not isinstance(news, DeadLetter):
            self._heard_of(news.airport, news.run_id).take(news, wall_s, late_s)
        elif refusal := refusal_in(news):
            self._heard_of(refusal.airport, refusal.run_id).refuse(refusal.flight, wall_s)

    def _heard_of(self, airport: str, run_id: str) -> Run:
        # The run goes to the end, so that the first is always the one least lately heard of.
        run = self._runs.pop((airport, run_id), None) or Run(self._layouts.get(airport))
        self._runs[airport, run_id] = run
        if len(self._runs) > MOST_RUNS:
            del self._runs[next(iter(self._runs))]
        return run

    def find(self, airport: str, run_id: str) -> Run | None:
        """A run counts from its first sequence: until then the sequencer may yet refuse it."""
        run = self._runs.get((airport, run_id))
        return run if run and run.sequence else None

    def summaries(self, wall_s: float) -> list[RunSummary]:
        """The most recently active first."""
        runs = sorted(self._runs.values(), key=lambda run: -run.active_s)
        return [run.summary(wall_s) for run in runs if run.sequence]
