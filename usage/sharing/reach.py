"""Noticing when what a third party may read has grown or ended.

That turns on tenancies, logins and the clock, which change in many places and tell nobody. So
each pull compares what is covered now with what was last recorded, and numbers the difference.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet, TextField, Value
from django.db.models.functions import Cast, Coalesce, Concat, Least
from rest_framework.exceptions import Throttled

from usage.series.periods import EARLIEST, LATEST, to_datetime
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.cursors import Cursor, latest_sequence
from usage.sharing.models import AuthorisedPoint, Reach
from usage.storage.loading import snapshot
from usage.storage.sources import next_sequence

_TRIES = 10
_TERMS = (
    "authorisation__measure_keys",
    "authorisation__history_start",
    "authorisation__daily_only",
    "authorisation__shares_account",
    "point__time_zone",
)


@contextmanager
def cursor_snapshot(caller: ThirdPartyCaller, *, now: datetime) -> Iterator[Cursor]:
    """A snapshot in which the caller's recorded reach is true, and the cursor of that moment."""
    for _ in range(_TRIES):
        with snapshot():
            if not _differing(caller, now).exists() and not _ended(caller, now).exists():
                yield Cursor(latest_sequence(), caller.authorisation_id)
                return
        record_reach(caller, now=now)
    raise Throttled(wait=1, detail="Your authorisations kept changing while they were read.")


def reach_of(caller: ThirdPartyCaller) -> QuerySet[Reach]:
    own = Reach.objects.filter(third_party=caller.third_party)
    one = caller.authorisation_id
    return own if one is None else own.filter(authorisation=one)


@transaction.atomic
def record_reach(caller: ThirdPartyCaller, *, now: datetime) -> None:
    sequence = next_sequence()  # Taken first, so that it also keeps other recorders waiting.
    _ended(caller, now).update(live=False, sequence=sequence)
    points = _differing(caller, now).select_related("reach")
    Reach.objects.bulk_create(
        [_reach(point, caller, sequence) for point in points],
        batch_size=500,
        update_conflicts=True,
        unique_fields=["authorised_point"],
        update_fields=["live", "terms", "start", "end", "sequence", "terms_sequence"],
    )


def _reach(point: Any, caller: ThirdPartyCaller, sequence: int) -> Reach:
    was = getattr(point, "reach", None)
    alike = was and was.live and was.terms == point.terms
    terms_sequence = was.terms_sequence if was else 0
    if was and was.terms != point.terms:
        terms_sequence = sequence
    if was and alike and was.start <= point.start and point.end <= was.end:
        sequence = was.sequence  # It has only shrunk.
    return Reach(
        authorised_point_id=point.pk,
        authorisation_id=point.authorisation_id,
        third_party=caller.third_party,
        opaque_id=point.opaque_id,
        live=True,
        terms=point.terms,
        start=point.start,
        end=point.end,
        sequence=sequence,
        terms_sequence=terms_sequence,
    )


def _differing(caller: ThirdPartyCaller, now: datetime) -> QuerySet[AuthorisedPoint]:
    never = Value(to_datetime(LATEST))
    terms = [part for name in _TERMS for part in (Cast(name, TextField()), Value("|"))]
    points = caller.authorised_points(now).annotate(
        terms=Concat(*terms, output_field=TextField()),
        start=Coalesce("tenancy__start", Value(to_datetime(EARLIEST))),
        end=Least(Coalesce("tenancy__end", never), Coalesce("authorisation__expires_at", never)),
    )
    return points.exclude(
        reach__isnull=False,
        reach__live=True,
        reach__terms=F("terms"),
        reach__start=F("start"),
        reach__end=F("end"),
    )


def _ended(caller: ThirdPartyCaller, now: datetime) -> QuerySet[Reach]:
    covered = caller.authorised_points(now).filter(pk=OuterRef("pk"))
    return reach_of(caller).filter(~Exists(covered), live=True)
