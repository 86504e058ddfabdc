"""Noticing when what a third party may read has grown or ended.

That turns on tenancies, logins and the clock, which change in many places and tell nobody. So
each pull compares what is covered now with what was last recorded, and numbers the difference.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import islice
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet, TextField, Value
from django.db.models.functions import Cast, Coalesce, Concat, Least
from rest_framework.exceptions import Throttled

from usage.series.periods import EARLIEST, LATEST, to_datetime
from usage.sharing.callers import FEW, ThirdPartyCaller, live_points
from usage.sharing.cursors import Cursor, latest_sequence
from usage.sharing.models import AuthorisedPoint, Reach
from usage.sharing.unrecorded import note_unrecorded
from usage.sqlite.locks import unless_busy
from usage.storage.compiled import Compiled
from usage.storage.loading import snapshot
from usage.storage.sources import next_sequence

_TRIES = 10
_AT_ONCE = 500
_PATIENCE_MS = 1000  # Longer than short writes keep SQLite's lock.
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
            if _is_recorded(caller, now):
                yield Cursor(latest_sequence(), caller.authorisation_id)
                return
        with unless_busy(_PATIENCE_MS):
            record_reach(caller, now=now)
            continue
        with snapshot():
            covered = caller.authorised_points(now)
            ended = _ended(reach_of(caller), covered)
            note_unrecorded(caller.third_party, differing=_differing(covered), ended=ended)
            yield Cursor(latest_sequence(), caller.authorisation_id)
            return
    raise Throttled(wait=1, detail="Your authorisations kept changing while they were read.")


def reach_of(caller: ThirdPartyCaller) -> QuerySet[Reach]:
    return _recorded(caller.third_party.pk, caller.authorisation_id)


def _recorded(third_party_id: Any, authorisation_id: Any) -> QuerySet[Reach]:
    own = Reach.objects.filter(third_party=third_party_id)
    return own if authorisation_id is None else own.filter(authorisation=authorisation_id)


def _is_recorded(caller: ThirdPartyCaller, now: datetime) -> bool:
    whose = caller.third_party.pk, caller.authorisation_id
    if (few := caller.few_points(now)) is None:
        return not _any_differing(*whose, now) and not _any_ended(*whose, now)
    if {pk for (pk,) in _some_recorded(*whose)} != set(few):
        return False
    return not few or not _any_differing_among(*few)


@Compiled
def _some_recorded(*whose: Any) -> QuerySet[Any, Any]:
    return _recorded(*whose).filter(live=True).values_list("pk")[: FEW + 1]


@Compiled
def _any_differing_among(*ids: Any) -> QuerySet[Any, Any]:
    return _differing(AuthorisedPoint.objects.filter(pk__in=ids)).values_list("pk")[:1]


@Compiled
def _any_differing(*whose: Any) -> QuerySet[Any, Any]:
    return _differing(live_points(*whose)).values_list("pk")[:1]


@Compiled
def _any_ended(*whose: Any) -> QuerySet[Any, Any]:
    return _ended(_recorded(*whose[:2]), live_points(*whose)).values_list("pk")[:1]


@transaction.atomic
def record_reach(caller: ThirdPartyCaller, *, now: datetime) -> None:
    sequence = next_sequence()  # Taken first, so that it also keeps other recorders waiting.
    covered = caller.authorised_points(now)
    _ended(reach_of(caller), covered).update(live=False, sequence=sequence)
    points = _differing(covered).select_related("reach").iterator(_AT_ONCE)
    while batch := [_reach(point, caller, sequence) for point in islice(points, _AT_ONCE)]:
        Reach.objects.bulk_create(
            batch,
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


def _differing(covered: QuerySet[AuthorisedPoint]) -> QuerySet[AuthorisedPoint]:
    never = Value(to_datetime(LATEST))
    terms = [part for name in _TERMS for part in (Cast(name, TextField()), Value("|"))]
    points = covered.annotate(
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


def _ended(recorded: QuerySet[Reach], covered: QuerySet[AuthorisedPoint]) -> QuerySet[Reach]:
    return recorded.filter(~Exists(covered.filter(pk=OuterRef("pk"))), live=True)
