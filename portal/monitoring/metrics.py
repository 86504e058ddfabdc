"""Prometheus metrics. Every label's values come from the code, never from a request or a row."""

import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from django.db import Error
from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector

from portal.monitoring import figures, readiness
from portal.monitoring.processes import FOLDER

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

logger = logging.getLogger(__name__)

_in_process = CollectorRegistry()
_requests = Counter(
    "meterport_http_requests",
    "Requests answered by this server.",
    ["method", "route", "status"],
    registry=_in_process,
)
_durations = Histogram(
    "meterport_http_request_duration_seconds",
    "Time to the last byte of the answer.",
    ["route"],
    buckets=(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120),
    registry=_in_process,
)


def count_request(*, method: str, route: str, status: int, seconds: float) -> None:
    _requests.labels(method, route, status).inc()
    _durations.labels(route).observe(seconds)


def exposition(*, now: datetime) -> bytes:
    registry = CollectorRegistry()
    registry.register(MultiProcessCollector(None) if FOLDER in os.environ else _in_process)
    registry.register(_Installation(now))
    return generate_latest(registry)


@dataclass(frozen=True, eq=False)
class _Installation:
    now: datetime

    def collect(self) -> Iterator[Metric]:
        parts = readiness.recent(now=self.now)
        yield figures.gauge("check_ok", "1 while a part works.", parts, label="check")
        if all(parts[name] for name in readiness.ESSENTIAL):
            try:
                yield from figures.collect(now=self.now)
            except Error as error:
                logger.warning("Cannot read the database for metrics: %s", error)
