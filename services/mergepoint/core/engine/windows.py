"""Planning windows: tumbling, in event time, aligned to the epoch."""

import math
from datetime import UTC, datetime


def window_end(time: datetime, cycle_s: int) -> datetime:
    """The end of the window that `time` is in. A window holds its start but not its end."""
    return datetime.fromtimestamp((math.floor(time.timestamp() / cycle_s) + 1) * cycle_s, UTC)
