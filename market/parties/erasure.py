"""Taking a customer out of the market, so that every trade and statement still adds up."""

import json
import re
import secrets
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import CharField, Max, Q, QuerySet, Value
from django.db.models.functions import Cast, Concat

from market.models import (
    MeasurementPoint,
    Party,
    Resource,
    SettlementTerms,
    Statement,
    StoredReply,
    Tender,
    Transaction,
)
from market.parties.registration import cancel_party
from market.settlement.issuing import issue_statement
from market.settlement.meters import spells_of
from market.trading.queries import open_tenders
from market.trading.withdrawing import locked, withdraw
from usage.models import Customer, Tenancy
from usage.series.days import day_of, local_date
from usage.series.periods import ALL_TIME, EARLIEST, HOUR, to_datetime, to_instant
from usage.sharing.models import Notification

NAME = "Erased party"

_ID_FIELD = re.compile(r'((party|tender)_?id":\s*)("(?:[^"\\]|\\.)*")', re.IGNORECASE)


def party_of(customer: Customer) -> Party | None:
    return Party.objects.filter(customer=customer).first()


def trades_of(party: Party) -> QuerySet[Transaction]:
    return Transaction.objects.filter(Q(buyer=party) | Q(seller=party))


def is_trading(customer: Customer) -> bool:
    party = party_of(customer)
    in_market = party is not None and party.status != Party.Status.CANCELLED
    return in_market or _meters(customer).filter(left_at=None).exists()


@transaction.atomic
def stop_trading(customer: Customer, *, now: datetime) -> None:
    """Cancel the customer's party and offers made to it, and take their meters from any party."""
    if party := party_of(customer):
        cancel_party(party, now=now)
        offers = locked(open_tenders(now=now).filter(counterparty=party))
        withdraw(offers, Tender.Withdrawal.DECLINED, now=now)
    _meters(customer).filter(left_at=None).update(left_at=now)


def unsettled_until(customer: Customer, *, now: datetime) -> datetime | None:
    """When the last day that depends on the customer can be settled, if they stop trading now."""
    moment, party = to_instant(now), party_of(customer)
    terms_by_resource = {terms.resource_id: terms for terms in SettlementTerms.objects.all()}
    latest = EARLIEST
    for resource in Resource.objects.all():
        end = _last_delivery(party, resource, now) if party else EARLIEST
        if terms := terms_by_resource.get(resource.pk):
            end = max(end, min(_last_metered(customer, resource), moment))
            if end > EARLIEST and local_date(end - 1, terms.zone) >= terms.first_day:
                end = day_of(end - 1, terms.zone).end + terms.wait_hours * HOUR
        latest = max(latest, end)
    return to_datetime(latest) if latest > moment else None


def settle_up(customer: Customer, *, now: datetime) -> None:
    """Issue the days that are due while the meters can still be read. They then stand for good."""
    own = party_of(customer)
    for terms in SettlementTerms.objects.all():
        for party in _parties(customer):
            issued = party.statements.filter(resource=terms.resource, span=Statement.Span.DAY)
            # An aggregator has many meters to work out, and the daily job keeps it adjusted.
            done = set() if party == own else set(issued.values_list("day", flat=True))
            for day in sorted(_due_days(terms, now) - done):
                issue_statement(party, day, now=now, resource=terms.resource)


def anonymise(party: Party) -> None:
    """Keep the party's figures, and nothing that it named or planned."""
    known_as = party.mrid
    offers = dict(party.tenders.exclude(counterparty=None).values_list("mrid", "pk"))
    party.mrid, party.name, party.customer = f"erased-{secrets.token_hex(6)}", NAME, None
    party.max_quantity = party.max_position = party.min_price = party.max_price = None
    party.save()
    numbered = Concat(Value(f"{party.mrid}-"), Cast("pk", CharField()))
    party.tenders.update(mrid=numbered)
    party.quotes.update(mrid=numbered)
    for rows in (party.schedule_versions, party.calendar_links, party.tickers, party.listeners):
        rows.all().delete()
    StoredReply.objects.filter(party_key=party.pk).delete()
    _rename_in_messages(known_as, party, offers)


def _rename_in_messages(known_as: str, party: Party, offers: dict[str, int]) -> None:
    """A bilateral counterparty was told its IDs, in JSON that is kept for a while."""
    names = {("party", json.dumps(known_as)): party.mrid}
    for mrid, pk in offers.items():
        for ascii_only in (True, False):
            names["tender", json.dumps(mrid, ensure_ascii=ascii_only)] = f"{party.mrid}-{pk}"

    def renamed(match: re.Match[str]) -> str:
        name = names.get((match[2].lower(), match[3]))
        return f'{match[1]}"{name}"' if name else match[0]

    for model in (StoredReply, Notification):
        naming = model.objects.filter(body__contains=json.dumps(known_as))
        for pk, body in naming.values_list("pk", "body"):
            model.objects.filter(pk=pk).update(body=_ID_FIELD.sub(renamed, body))


def _meters(customer: Customer) -> QuerySet[MeasurementPoint]:
    return MeasurementPoint.history.filter(tenancy__agreement__customer=customer)


def _parties(customer: Customer) -> QuerySet[Party]:
    """Their own and their aggregators', unless never approved."""
    involved = Q(customer=customer) | Q(pk__in=_meters(customer).values("party"))
    return Party.objects.filter(involved).exclude(status=Party.Status.PENDING).order_by("pk")


def _last_delivery(party: Party, resource: Resource, now: datetime) -> int:
    """Of its trades, and of the tenders that an auction past its gate may still fill."""
    bound = open_tenders(now=now).filter(party=party, instrument__gate_closes_at__lte=now)
    ends = [
        rows.filter(instrument__market__product__resource=resource).aggregate(
            end=Max("instrument__end")
        )["end"]
        for rows in (trades_of(party), bound)
    ]
    return max(map(to_instant, filter(None, ends)), default=EARLIEST)


def _last_metered(customer: Customer, resource: Resource) -> int:
    own = set(Tenancy.objects.filter(agreement__customer=customer).values_list("pk", flat=True))
    spells = (one for party in _parties(customer) for one in spells_of(party, resource, ALL_TIME))
    ends = (spell.permit.period.end for spell in spells if spell.permit.tenancy_id in own)
    return max(ends, default=EARLIEST)


def _due_days(terms: SettlementTerms, now: datetime) -> set[date]:
    stop = local_date(to_instant(now) - terms.wait_hours * HOUR, terms.zone)
    days = (stop - timedelta(days=back) for back in range(1, terms.open_days + 1))
    return {day for day in days if day >= terms.first_day}
