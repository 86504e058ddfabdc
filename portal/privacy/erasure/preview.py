"""What an erasure would take and leave, for staff to read before they confirm it."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Q

from market.parties import erasure as market
from market.trading.queries import open_tenders
from portal.privacy.erasure.erasing import CannotErase, check_market
from portal.privacy.erasure.person import Person, person_of
from usage.models import Customer, IntervalBlock
from usage.series.periods import to_datetime
from usage.sharing.models import AccessLogEntry
from usage.storage.deleting import bills_in


@dataclass(frozen=True, slots=True, kw_only=True)
class Preview:
    person: Person
    goes: dict[str, int]
    stays: dict[str, int]
    obstacle: str
    is_trading: bool


def preview(customer: Customer, *, now: datetime) -> Preview:
    person, obstacle = person_of(customer), ""
    try:
        check_market(customer, now=now)
    except CannotErase as error:
        obstacle = str(error)
    spans = [(point.pk, period) for point, own in person.stays.items() for period in own]
    reads = AccessLogEntry.objects.filter(authorisation__customer=customer)
    goes = {
        "Agreements": customer.agreements.count(),
        "Days with readings, counted for each series": sum(
            IntervalBlock.objects.filter(
                Q(end__gt=to_datetime(period.start), start__lt=to_datetime(period.end)),
                series__point=point_id,
            ).count()
            for point_id, period in spans
        ),
        "Bills, with earlier versions": sum(len(bills_in(*span)) for span in spans),
        "Live consents, which end": customer.authorisations.live(now).count(),
        "Logged reads by third parties": reads.count(),
    }
    stays = {"Points, with their meters and other tenants' readings": len(person.stays)}
    if party := person.party:
        goes["Open tenders, which are cancelled"] = (
            open_tenders(now=now).filter(party=party).count()
        )
        goes["Schedules"] = party.schedule_versions.count()
        stays["Transactions, under a nameless party"] = market.trades_of(party).count()
        stays["Statements, with their interval figures"] = party.statements.count()
    return Preview(
        person=person,
        goes=goes,
        stays=stays,
        obstacle=obstacle,
        is_trading=market.is_trading(customer),
    )
