"""The record of each change to the readings."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db import transaction
from django.db.models import F

from usage.formats.records import MAX_TEXT
from usage.models import ChangeCounter, ServiceDeliveryPoint, Source
from usage.series.qualities import is_estimate
from usage.series.runs import Run, pack
from usage.storage.auditing import record_source


@contextmanager
def recording(
    *,
    name: str,
    now: datetime,
    kind: Source.Kind = Source.Kind.IMPORT,
    format: str = "",
    sender: str = "",
    reason: str = "",
) -> Iterator[Source]:
    """A transaction for one change, and its Source, which is saved again at the end."""
    with transaction.atomic():
        source = Source.objects.create(
            kind=kind,
            name=_short(name),
            format=format,
            sender=_short(sender),
            reason=reason,
            arrived_at=now,
        )
        yield source
        record_source(source)
        source.sequence = next_sequence()
        source.save()


def _short(text: str) -> str:
    return "".join(filter(str.isprintable, text))[-MAX_TEXT:]


def next_sequence() -> int:
    """The next change number. Take it last in a transaction, since others wait for the commit.

    That wait is what makes the numbers rise in the order in which changes become visible.
    """
    counter = ChangeCounter.objects.filter(pk=1)
    if not counter.update(value=F("value") + 1):
        ChangeCounter.objects.get_or_create(pk=1)
        counter.update(value=F("value") + 1)
    return counter.get().value


def lock_points(point_ids: Collection[int]) -> None:
    """Keep other writers off these points' readings until the transaction ends."""
    points = ServiceDeliveryPoint.objects.filter(pk__in=point_ids).order_by("mrid")
    list(points.select_for_update(no_key=True).values_list("pk"))


def our_estimates(runs: Iterable[Run]) -> set[int]:
    """Which sources of these stored runs are our own estimator."""
    marked = (run for run in runs if run.qualities and any(map(is_estimate, set(run.qualities))))
    suspects = {source for run in marked for source in run.sources or () if source is not None}
    if not suspects:
        return set()
    found = Source.objects.filter(pk__in=suspects, kind=Source.Kind.ESTIMATE)
    return set(found.values_list("pk", flat=True))


def split_by_source(runs: Iterable[Run], ids: set[int]) -> tuple[list[Run], list[Run]]:
    """The readings from other sources, and those from `ids`."""
    others: list[Run] = []
    chosen: list[Run] = []
    for run in runs:
        if not ids or ids.isdisjoint(run.sources or ()):
            others.append(run)
        else:
            others += pack(reading for reading in run if reading.source not in ids)
            chosen += pack(reading for reading in run if reading.source in ids)
    return others, chosen
