"""What the report calls each way of landing the traffic."""

from mergepoint.study.replay.tally import Run

FLOWN = "As flown (estimate)"
FCFS = "First come, first served"
MODELS = {"ps": "Path stretching", "pms": "Point merge", "pms-sr": "Point merge with speed"}


def title_of(run: Run) -> str:
    return f"{run.strategy} on {MODELS[run.model].lower()}" if run.strategy else MODELS[run.model]
