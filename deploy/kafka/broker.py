"""Apache Kafka without Docker: one KRaft node on loopback, from the jars that pom.xml names."""

import argparse
import signal
import subprocess
import time
import uuid
from base64 import urlsafe_b64encode
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from mergepoint.bus.health import unreachable
from mergepoint.bus.processes import LOOPBACK, child, free_port
from mergepoint.bus.settings import BusSettings
from mergepoint.core.errors import MergepointError

JARS = Path(__file__).parents[2] / "out" / "kafka" / "libs"
_JAVA = ["java", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", f"{JARS}/*"]
_START_TIMEOUT_S = 120


class ApacheKafka:
    """Runs for the length of a `with` block, and keeps its topics and its log in `folder`.

    `settings` add to or replace the broker's own. `listeners` adds ports, by security protocol.
    """

    def __init__(
        self,
        folder: Path,
        port: int = 0,
        settings: Mapping[str, str] | None = None,
        listeners: Mapping[str, int] | None = None,
    ) -> None:
        if not JARS.is_dir():
            raise MergepointError("Kafka's jars are missing: `make kafka-jars` fetches them")
        self.address = f"{LOOPBACK}:{free_port(port)}"
        controller = f"{LOOPBACK}:{free_port()}"
        urls = [f"PLAINTEXT://{self.address}"]
        urls += [f"{protocol}://{LOOPBACK}:{at}" for protocol, at in (listeners or {}).items()]
        protocols = [f"{protocol}:{protocol}" for protocol in ("PLAINTEXT", *(listeners or ()))]
        properties = {
            "process.roles": "broker,controller",
            "node.id": "1",
            "controller.quorum.voters": f"1@{controller}",
            "controller.listener.names": "CONTROLLER",
            "listeners": ",".join([*urls, f"CONTROLLER://{controller}"]),
            "advertised.listeners": ",".join(urls),
            "listener.security.protocol.map": ",".join([*protocols, "CONTROLLER:PLAINTEXT"]),
            "log.dirs": (folder / "data").resolve(),
            "auto.create.topics.enable": "false",
            "offsets.topic.replication.factor": "1",
            "offsets.topic.num.partitions": "1",
            "transaction.state.log.replication.factor": "1",
            "transaction.state.log.min.isr": "1",
            "transaction.state.log.num.partitions": "1",
            "group.initial.rebalance.delay.ms": "0",
            **(settings or {}),
        }
        folder.mkdir(parents=True, exist_ok=True)
        self._properties, self._log = folder / "server.properties", folder / "broker.log"
        self._properties.write_text("".join(f"{k}={v}\n" for k, v in properties.items()))
        self._running = ExitStack()
        if not Path(str(properties["log.dirs"]), "meta.properties").exists():
            self._format()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            log = stack.enter_context(self._log.open("ab"))
            command = [*_JAVA, "kafka.Kafka", str(self._properties)]
            self.process = stack.enter_context(child(command, grace_s=20, output=log))
            give_up = time.monotonic() + _START_TIMEOUT_S
            # The port opens before the broker serves, but a client then simply waits.
            while unreachable(BusSettings(self.address)):
                if self.process.poll() is not None or time.monotonic() > give_up:
                    raise MergepointError(f"Kafka did not start: see {self._log}")
                time.sleep(0.1)
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def restart(self, *, after_s: float = 0) -> None:
        """As a crash does: kill -9, then a start on the same data."""
        self.process.kill()
        self._running.close()
        time.sleep(after_s)
        self.__enter__()

    def _format(self) -> None:
        cluster = urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        command = ["format", f"--cluster-id={cluster}", "--config", str(self._properties)]
        done = subprocess.run(
            [*_JAVA, "kafka.tools.StorageTool", *command], capture_output=True, text=True
        )
        if done.returncode:
            raise MergepointError(f"Kafka cannot format its storage: {done.stderr[-1000:]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=9092, help="(default: 9092)")
    parser.add_argument("--folder", type=Path, default=JARS.parent, help="(default: out/kafka)")
    args = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), ApacheKafka(args.folder, args.port) as kafka:
            print(f"Kafka is at {kafka.address}, with its data in {args.folder}", flush=True)
            raise MergepointError(f"Kafka stopped with status {kafka.process.wait()}")
    except MergepointError as error:
        raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
