"""The metrics that are read from the database, and so hold for the whole installation.

None reads a reading, and none counts a table that grows without end.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Count, Max, Min, Q, QuerySet
from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

from market.models import Tender, Transaction
from portal.console.models import Snapshot
from usage.intake.models import Submission
from usage.jobs.models import Job
from usage.jobs.registry import HANDLERS, LANES
from usage.mail.models import Message
from usage.models import Source
from usage.sharing.models import Notification

WINDOW = timedelta(hours=1)
_OUTCOMES = ("new", "changed", "unchanged")


def gauge(name: str, meaning: str, value: Any, *, label: str = "") -> Metric:
    """With a `label`, `value` maps each of the label's values to a number."""
    if not label:
        return GaugeMetricFamily(f"meterport_{name}", meaning, value=value)
    family = GaugeMetricFamily(f"meterport_{name}", meaning, labels=[label])
    for key, number in value.items():
        family.add_metric([key], number)
    return family


def collect(*, now: datetime) -> Iterator[Metric]:
    yield from _jobs(now)
    yield from _imports(now)
    yield from _freshness()
    yield from _outbox("notifications", Notification.objects.all(), now)
    yield from _outbox("mail", Message.objects.all(), now)
    for name, rows in (("tenders", Tender.objects), ("transactions", Transaction.objects)):
        newest = rows.aggregate(pk=Max("pk"))["pk"] or 0
        yield CounterMetricFamily(f"meterport_{name}", "The newest row's number.", value=newest)


def _by_state(rows: QuerySet[Any], *states: str) -> Mapping[str, int]:
    counted = rows.filter(state__in=states).order_by().values_list("state").annotate(Count("pk"))
    return {**dict.fromkeys(states, 0), **dict(counted)}


def _lag(waiting: QuerySet[Any], now: datetime) -> float:
    oldest = waiting.filter(due_at__lte=now).aggregate(due=Min("due_at"))["due"]
    return (now - (oldest or now)).total_seconds()


def _jobs(now: datetime) -> Iterator[Metric]:
    states = _by_state(Job.objects.filter(periodic=False), "waiting", "running", "failed")
    yield gauge("jobs", "Jobs, apart from periodic ones.", states, label="state")
    failing = Job.objects.filter(periodic=True).exclude(error="").count()
    yield gauge("periodic_jobs_failing", "Periodic jobs whose last run failed.", failing)
    # A job with a `when` stays due for as long as it has no work, which is no lag.
    kinds = {
        lane: [kind for kind, one in HANDLERS.items() if one.lane == lane and not one.when]
        for lane in LANES
    }
    waiting = Job.objects.filter(state=Job.State.WAITING)
    lags = {lane: _lag(waiting.filter(kind__in=kinds[lane]), now) for lane in LANES}
    yield gauge("job_lag_seconds", "How long the oldest due job has waited.", lags, label="lane")


def _imports(now: datetime) -> Iterator[Metric]:
    recent = Submission.objects.filter(received_at__gt=now - WINDOW, confirmed=True)
    unreported = Q(report__isnull=True)
    pending = unreported & Q(job__state__in=[Job.State.WAITING, Job.State.RUNNING])
    counts = recent.aggregate(
        all=Count("pk"),
        pending=Count("pk", filter=pending),
        unreported=Count("pk", filter=unreported),
        refused=Count("pk", filter=Q(report__error__has_key="cause")),
    )
    statuses = {
        "pending": counts["pending"],
        "done": counts["all"] - counts["unreported"] - counts["refused"],
        "refused": counts["refused"],
        "failed": counts["unreported"] - counts["pending"],
    }
    yield gauge("imports_last_hour", "Files received in the last hour.", statuses, label="status")
    readings: Counter[str] = Counter(dict.fromkeys(_OUTCOMES, 0))
    stored = recent.exclude(source=None).values_list(*(f"report__{one}" for one in _OUTCOMES))
    for row in stored.iterator():
        readings.update({name: number or 0 for name, number in zip(_OUTCOMES, row, strict=True)})
    yield gauge("readings_last_hour", "Readings in those files.", readings, label="outcome")


def _freshness() -> Iterator[Metric]:
    imported = Submission.objects.filter(source__kind=Source.Kind.IMPORT).order_by("-received_at")
    if last := imported.values_list("received_at", flat=True).first():
        meaning = "When the newest file that was imported arrived."
        yield gauge("last_import_timestamp_seconds", meaning, last.timestamp())
    if snapshot := Snapshot.objects.filter(pk=1).first():
        yesterday = {"expected": snapshot.expected, "arrived": snapshot.arrived}
        yield gauge("readings_yesterday", "As the console counts them.", yesterday, label="state")
        points = {name: getattr(snapshot, name) for name in ("silent", "short", "unassigned")}
        yield gauge("points", "Points that need attention.", points, label="state")
        taken = snapshot.taken_at.timestamp()
        yield gauge("snapshot_timestamp_seconds", "When those two were counted.", taken)


def _outbox(name: str, rows: QuerySet[Any], now: datetime) -> Iterator[Metric]:
    states = _by_state(rows, "waiting", "failed")
    yield gauge(name, "Those that wait, and those given up.", states, label="state")
    lag = _lag(rows.filter(state="waiting"), now)
    yield gauge(f"{name}_lag_seconds", "How long the oldest due one has waited.", lag)
