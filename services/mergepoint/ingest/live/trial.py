"""Tries a live feed once. Following it tries for ever, but a first failure is likely a mistake."""

import logging
import threading

from mergepoint.core.errors import MergepointError
from mergepoint.ingest.adsb.report import Skipped
from mergepoint.ingest.live.lines import Pipe
from mergepoint.ingest.live.source import FeedError, Source, cause_of

log = logging.getLogger(__name__)

FIRST_MESSAGE_S = 3


def require_usable(feed: Source) -> None:
    if isinstance(feed, Pipe):  # What is read from a pipe cannot be read again.
        return
    skipped, give_up = Skipped(feed.name), threading.Event()
    timer = threading.Timer(FIRST_MESSAGE_S, give_up.set)
    timer.start()
    try:
        if any(feed.receive(skipped, give_up)):
            return
    except (FeedError, OSError) as error:
        raise MergepointError(f"cannot read {feed.name}: {cause_of(error)}") from None
    finally:
        timer.cancel()
    if skipped.total:
        raise MergepointError(f"{feed.name} sends nothing that can be used: {skipped.lines()[0]}")
    log.warning("%s answers, but has sent nothing yet", feed.name)
