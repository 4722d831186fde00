"""Faust's aiokafka transport, with a short fetch wait in place of its fixed 1.5 s."""

import logging
from typing import Any

from faust.transport.drivers import aiokafka as driver

from mergepoint.bus.clients import FETCH_WAIT_MS


class _ConsumerThread(driver.AIOKafkaConsumerThread):
    logger = logging.getLogger("faust")

    def _create_worker_consumer(self, transport: driver.Transport) -> Any:
        consumer = super()._create_worker_consumer(transport)
        consumer._fetch_max_wait_ms = FETCH_WAIT_MS  # Read when the consumer starts.
        return consumer


class _Consumer(driver.Consumer):
    logger = logging.getLogger("faust")

    def _new_consumer_thread(self) -> driver.AIOKafkaConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)


class PromptTransport(driver.Transport):
    Consumer = _Consumer
