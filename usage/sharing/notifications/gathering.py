"""Turning the outbox into a notification for each third party that may read something of it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from django.db import transaction

from usage.access import SeriesAccess, readable
from usage.formats.openade.listings import can_express
from usage.series.periods import ALL_TIME, Period
from usage.series.units import Direction, Measure
from usage.sharing.batches import Position, read_chunk
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.changes import hull, whole_days
from usage.sharing.cursors import Cursor
from usage.sharing.models import CustomerAuthorisation, OutboxEntry, Receiver
from usage.sharing.notifications.news import CONTENT_TYPE, TOPIC, News
from usage.sharing.reach import cursor_snapshot, reach_of
from usage.sharing.scopes import shares_bills
from usage.sharing.withdrawals import read_withdrawals

_ENTRIES_AT_ONCE = 500
_TENANCIES_AT_ONCE = 500

_Wanted = Callable[[Measure], bool]
_Found = Iterator[tuple[SeriesAccess, Period]]


def gather(*, now: datetime) -> None:
    """Each receiver has a cursor of its own, so what a suspended one misses waits for it."""
    entries = list(OutboxEntry.objects.order_by("pk")[:_ENTRIES_AT_ONCE])
    listening = Receiver.objects.filter(third_party__suspended=False)
    for receiver in listening.select_related("third_party"):
        caller = ThirdPartyCaller(receiver.third_party)
        with cursor_snapshot(caller, now=now) as cursor:
            news = _news(
                receiver, caller, entries, moved=cursor.sequence > receiver.sequence, now=now
            )
        if news or cursor.sequence > receiver.sequence:
            _keep(receiver, news, cursor, now)
    OutboxEntry.objects.filter(pk__in=[entry.pk for entry in entries]).delete()


@transaction.atomic
def _keep(receiver: Receiver, news: News, cursor: Cursor, now: datetime) -> None:
    if not Receiver.objects.filter(pk=receiver.pk).update(sequence=cursor.sequence) or not news:
        return
    unsent = receiver.notifications.select_for_update().filter(topic=TOPIC, body="").first()
    if unsent:
        news.take_in(News.from_json(unsent.news or {}))
        unsent.news = news.to_json()
        unsent.save(update_fields=["news"])
    else:
        receiver.notifications.create(
            topic=TOPIC, content_type=CONTENT_TYPE, news=news.to_json(), created_at=now, due_at=now
        )


def _news(
    receiver: Receiver,
    caller: ThirdPartyCaller,
    entries: Sequence[OutboxEntry],
    *,
    moved: bool,
    now: datetime,
) -> News:
    news = News(receiver.sequence)
    _add_authorisations(news, caller, entries)
    openade = receiver.style == Receiver.Style.OPENADE
    if moved:
        # An OpenADE URL stands for every change, so the first is all that need be found.
        wanted = can_express if openade else _anything
        start = Position(since=Cursor(receiver.sequence))
        _add(news, _readings(caller, start, wanted, now), only_one=openade)
        withdrawn = _withdrawn(caller, start, wanted, now)
        news.withdrawals |= _add(news, withdrawn, only_one=openade)
    if not openade:
        _add(news, _bills(caller, entries, now), only_one=False)
        # Bills that came during a suspension are no longer in the outbox.
        news.bulk |= caller.third_party.pk in _subjects(entries, OutboxEntry.Topic.RESUMED)
    return news


def _add_authorisations(
    news: News, caller: ThirdPartyCaller, entries: Sequence[OutboxEntry]
) -> None:
    noted = CustomerAuthorisation.objects.filter(
        third_party=caller.third_party, pk__in=_subjects(entries, OutboxEntry.Topic.AUTHORISATION)
    )
    changed = reach_of(caller).filter(sequence__gt=news.since)
    news.authorisations.update(noted.values_list("pk", flat=True))
    for pk, live, narrowed in changed.values_list("authorisation", "live", "terms_sequence"):
        news.authorisations.add(pk)
        news.withdrawals |= not live or narrowed > news.since


def _add(news: News, found: _Found, *, only_one: bool) -> bool:
    """Add whole local days, so that no URL names a finer time. False if there were none."""
    added = False
    for access, period in found:
        days = whole_days(period, access.series.point.zone)
        for permit in access.permits:
            if permit.authorisation_id and permit.period & days:
                news.add_data(permit.authorisation_id, days)
                added = True
        if added and (only_one or news.bulk):
            break
    return added


def _readings(caller: ThirdPartyCaller, start: Position, wanted: _Wanted, now: datetime) -> _Found:
    position: Position | None = start
    while position:
        chunk = read_chunk(caller, period=ALL_TIME, position=position, wanted=wanted, now=now)
        for access, runs in chunk.reads:
            if runs:
                yield access, hull([Period(r.start, max(r.end, r.start + 1)) for r in runs])
        position = chunk.next


def _withdrawn(caller: ThirdPartyCaller, start: Position, wanted: _Wanted, now: datetime) -> _Found:
    position: Position | None = start
    while position and position.since:
        chunk = read_withdrawals(
            caller, since=position.since, position=position, wanted=wanted, now=now
        )
        for access, stretches in chunk.found:
            yield access, hull([stretch.period for stretch in stretches])
        position = chunk.next


def _bills(caller: ThirdPartyCaller, entries: Sequence[OutboxEntry], now: datetime) -> _Found:
    changed: dict[int, set[Period]] = defaultdict(set)
    for entry in entries:
        for point_id, start, end in entry.bills:
            changed[point_id].add(Period(start, end))
    held = caller.tenancies(now).values_list("pk", "point") if changed else ()
    ids = [pk for pk, point_id in held if point_id in changed]
    for first in range(0, len(ids), _TENANCIES_AT_ONCE):
        accesses = readable(caller, now=now, tenancy_ids=ids[first : first + _TENANCIES_AT_ONCE])
        drawn_on = {p.authorisation_id or 0 for access in accesses for p in access.permits}
        scopes = CustomerAuthorisation.objects.filter(pk__in=drawn_on).values_list("pk", "scope")
        sharing = {pk for pk, scope in scopes if shares_bills(scope)}
        for access in accesses:
            permits = tuple(p for p in access.permits if p.authorisation_id in sharing)
            for period in changed[access.series.point_id]:
                if _shows_bill(access, period):
                    yield replace(access, permits=permits), period


def _shows_bill(access: SeriesAccess, period: Period) -> bool:
    """Judged by its period alone, since a bill that was undone can no longer be read."""
    measure = access.series.measure
    billed = measure.is_usage and measure.direction is not Direction.RECEIVED
    return billed and not period.without(window.period for window in access.windows)


def _subjects(entries: Sequence[OutboxEntry], topic: OutboxEntry.Topic) -> set[int]:
    return {entry.subject for entry in entries if entry.topic == topic}


def _anything(measure: Measure) -> bool:
    return True
