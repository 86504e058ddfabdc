"""Issuing statements, and adjustments to them.

Earlier documents are read before a day is worked out, and the new one takes the next revision. So
of two runs at once the second breaks a unique constraint, and stale figures never follow fresh.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any

from django.db import IntegrityError, transaction

from market.models import MeasurementPoint, Party, Resource, SettlementTerms, Statement
from market.models.settlement import minor_unit
from market.settlement.amounts import exact_sum, money
from market.settlement.lines import Day, work_out
from market.settlement.meters import end_lapsed_points
from market.settlement.terms import terms_of
from usage.series.days import local_date
from usage.series.periods import HOUR, to_instant
from usage.storage.deleting import removed_before

DAY, MONTH = Statement.Span.DAY, Statement.Span.MONTH


class NotIssuable(Exception):
    """The message says why."""


def issue_statement(
    party: Party, day: date, *, now: datetime, resource: Resource | None = None
) -> Statement | None:
    """A day's statement or, if it has one, an adjustment. None if there is nothing new to say."""
    terms = terms_of(resource)
    if terms.pk is None:
        raise NotIssuable("This resource has no settlement terms.")
    if day < terms.first_day:
        raise NotIssuable(f"Settlement starts on {terms.first_day}.")
    if day >= local_date(to_instant(now), terms.zone):
        raise NotIssuable(f"{day} is not over.")
    end_lapsed_points(now=now)
    issued = _issue_days(party, terms, [day], now=now)
    if party.statements.filter(
        resource=terms.resource, span=MONTH, day=day.replace(day=1)
    ).exists():
        _issue_month(party, terms, day.replace(day=1), now=now)
    return next(iter(issued), None)


def settle(terms: SettlementTerms, *, now: datetime, adjust: bool = True, wait: bool = True) -> int:
    """Issue every party's days and months, and give how many documents that made.

    Without `adjust`, issued days are passed over. Without `wait`, a day is due once it is over.
    """
    end_lapsed_points(now=now)
    stop = local_date(to_instant(now) - (terms.wait_hours * HOUR if wait else 0), terms.zone)
    first = max(terms.first_day, stop - timedelta(days=terms.open_days))
    days = [first + timedelta(days=n) for n in range((stop - first).days)]
    count = 0
    for party in Party.objects.order_by("pk"):
        if party.status == Party.Status.PENDING and not _has_history(party):
            continue
        documents = party.statements.filter(resource=terms.resource, span=DAY, day__gte=first)
        done = set() if adjust else set(documents.values_list("day", flat=True))
        for month in sorted({day.replace(day=1) for day in days}):
            due = [day for day in days if day.replace(day=1) == month and day not in done]
            count += len(_issue_days(party, terms, due, now=now))
            if month < stop.replace(day=1):
                count += bool(_issue_month(party, terms, month, now=now))
    return count


def settle_all(*, now: datetime, adjust: bool) -> int:
    return sum(settle(terms, now=now, adjust=adjust) for terms in SettlementTerms.objects.all())


def days_of(month: date) -> list[date]:
    days = (month + timedelta(days=n) for n in range(31))
    return [day for day in days if day.month == month.month]


def day_amounts(day: Day, currency: str) -> tuple[Fraction, Fraction]:
    """What a day's trades and its imbalance come to. This is the one rounding of money."""
    places = minor_unit(currency)
    return (
        round(exact_sum(line.cost for line in day.lines), places),
        round(exact_sum(line.value for line in day.lines), places),
    )


def issued_amounts(documents: Sequence[Statement]) -> tuple[Fraction, Fraction]:
    return exact_sum(d.trades for d in documents), exact_sum(d.imbalance for d in documents)


def by_day(documents: Iterable[Statement]) -> defaultdict[date, list[Statement]]:
    found = defaultdict(list)
    for document in sorted(documents, key=lambda one: (one.day, one.revision)):
        found[document.day].append(document)
    return found


def _has_history(party: Party) -> bool:
    return party.purchases.exists() or party.sales.exists() or party.statements.exists()


def _issue_days(
    party: Party, terms: SettlementTerms, days: Sequence[date], *, now: datetime
) -> list[Statement]:
    issued = by_day(party.statements.filter(resource=terms.resource, span=DAY, day__in=days))
    kept = set(MeasurementPoint.history.filter(party=party).values_list("pk", flat=True))
    documents, gone = [], removed_before()
    for when, day in work_out(party, terms, days, now=now).items():
        if day.lines[0].period.start < gone:
            continue  # Its readings are past the retention period.
        earlier, lines = issued[when], [line.stored() for line in day.lines]
        # A day whose meter has been erased can no longer be worked out, so it stands.
        if earlier and (earlier[-1].lines == lines or not kept.issuperset(earlier[-1].sources)):
            continue
        if earlier or not day.is_empty:
            document = _issue(
                terms,
                earlier,
                day_amounts(day, terms.currency),
                party=party,
                span=DAY,
                day=when,
                issued_at=now,
                pending=sum(line.pending is not None for line in day.lines),
                estimated=sum(line.estimated for line in day.lines),
                lines=lines,
                sources=day.meters,
            )
            documents.append(document)
    return list(filter(None, documents))


def _issue_month(
    party: Party, terms: SettlementTerms, month: date, *, now: datetime
) -> Statement | None:
    documents = party.statements.filter(resource=terms.resource).defer("lines")
    earlier = list(documents.filter(span=MONTH, day=month).order_by("revision"))
    days = list(documents.filter(span=DAY, day__in=days_of(month)))
    sources = sorted(document.pk for document in days)
    if sources == (earlier[-1].sources if earlier else []):
        return None
    latest = [revisions[-1] for revisions in by_day(days).values()]
    return _issue(
        terms,
        earlier,
        issued_amounts(days),
        party=party,
        span=MONTH,
        day=month,
        issued_at=now,
        pending=sum(document.pending for document in latest),
        estimated=sum(document.estimated for document in latest),
        sources=sources,
    )


def _issue(
    terms: SettlementTerms,
    earlier: Sequence[Statement],
    amounts: tuple[Fraction, Fraction],
    **fields: Any,
) -> Statement | None:
    places, before = minor_unit(terms.currency), issued_amounts(earlier)
    try:
        with transaction.atomic():
            return Statement.objects.create(
                resource=terms.resource,
                revision=len(earlier),
                duration=terms.duration,
                time_zone=terms.time_zone,
                currency=terms.currency,
                trades=money(amounts[0] - before[0], places),
                imbalance=money(amounts[1] - before[1], places),
                **fields,
            )
    except IntegrityError:
        return None
