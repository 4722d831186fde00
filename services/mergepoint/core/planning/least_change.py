"""Narrows a task to the flights that cannot go on as they are."""

from collections.abc import Sequence

import numpy as np

from mergepoint.core.planning.conflicts import in_conflict
from mergepoint.core.planning.request import Expected, Task, ids_of, is_blocked
from mergepoint.core.planning.spacing import short_pairs


def pairs_too_close(flights: Sequence[Expected], now_s: float) -> set[frozenset[str]]:
    return ids_of(flights, [*in_conflict(flights, now_s), *short_pairs(flights, now_s)])


def least_change(task: Task, elsewhere: Sequence[Expected]) -> Task:
    """With every flight committed whose instruction still holds. There may be no request left."""
    requests, now_s = task.requests, task.now.timestamp()
    standing = [request.current for request in requests if request.current]
    troubled = set[str]().union(*pairs_too_close([*standing, *task.committed, *elsewhere], now_s))
    holds = np.array(
        [
            bool(
                r.current
                and r.terms.may_keep
                and not is_blocked(r.current.advisory, task.conditions)
            )
            and r.entry.key not in troubled
            for r in requests
        ]
    )
    if task.order_kg is not None:  # An order that is asked for, and that two do not have yet.
        landing_s = np.array([r.current.landing_s if r.current else np.nan for r in requests])
        out_of_order = np.isinf(task.order_kg) & (landing_s[:, None] < landing_s)
        holds &= ~(out_of_order | out_of_order.T).any(axis=0)
    left = np.flatnonzero(~holds).tolist()
    kept = (r.current for r, it_holds in zip(requests, holds, strict=True) if it_holds)
    return task._replace(
        requests=[requests[i] for i in left],
        committed=[*task.committed, *filter(None, kept)],
        order_kg=None if task.order_kg is None else task.order_kg[np.ix_(left, left)],
    )
