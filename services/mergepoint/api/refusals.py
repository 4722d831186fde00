"""Tells the user of the events that the engine refused."""

import logging

from mergepoint.core.errors import excerpt
from mergepoint.core.messages.results import DeadLetter

log = logging.getLogger(__name__)


def warn_of(letter: DeadLetter) -> None:
    log.warning("refused (%s): %s", letter.code, excerpt(letter.reason, most=500, quote=False))
