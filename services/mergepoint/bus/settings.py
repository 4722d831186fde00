"""Where the broker is, how to connect to it, and what the topics are called."""

import re
from dataclasses import dataclass, field
from typing import Any

from mergepoint.bus.security import Security
from mergepoint.core.errors import MergepointError, excerpt

MOST_EVENT_BYTES = 128 * 1024
"""The sequencer refuses a larger record on the events topic."""
DEFAULT_BROKER = "127.0.0.1:9092"
DEFAULT_PREFIX = "mergepoint"
_ADDRESS = re.compile(r"(\[[0-9A-Fa-f:]+\]|[\w.-]+):(\d{1,5})")


@dataclass(frozen=True)
class BusSettings:
    broker: str = DEFAULT_BROKER
    """HOST:PORT, or several with commas between."""
    prefix: str = DEFAULT_PREFIX
    security: Security = field(default_factory=Security)

    def __post_init__(self) -> None:
        for server in self.servers:
            if not (address := _ADDRESS.fullmatch(server)) or not 0 < int(address[2]) < 65_536:
                raise MergepointError(f"the broker must be HOST:PORT, not {excerpt(server)}")
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}", self.prefix):
            raise MergepointError(f"{excerpt(self.prefix)} cannot begin a Kafka topic's name")

    @property
    def servers(self) -> list[str]:
        return [server.strip() for server in self.broker.split(",")]

    @property
    def client_options(self) -> dict[str, Any]:
        """For every kafka-python client."""
        return {
            "bootstrap_servers": self.servers,
            "bootstrap_timeout_ms": 5000,
            "reconnect_backoff_max_ms": 2000,
            **self.security.client_options,
        }

    @property
    def events(self) -> str:
        return f"{self.prefix}.events"

    @property
    def advisories(self) -> str:
        return f"{self.prefix}.advisories"

    @property
    def sequences(self) -> str:
        return f"{self.prefix}.sequences"

    @property
    def answers(self) -> str:
        return f"{self.prefix}.answers"

    @property
    def alerts(self) -> str:
        return f"{self.prefix}.alerts"

    @property
    def dead_letters(self) -> str:
        return f"{self.prefix}.dead-letters"

    @property
    def state(self) -> str:
        return f"{self.prefix}.sequencer-state"

    @property
    def outputs(self) -> list[str]:
        return [self.advisories, self.sequences, self.answers, self.alerts, self.dead_letters]

    def topic_for(self, message_type: str) -> str:
        outputs = {
            "advisory": self.advisories,
            "sequence": self.sequences,
            "answer": self.answers,
            "alert": self.alerts,
            "dead_letter": self.dead_letters,
        }
        return outputs.get(message_type, self.events)
