"""A consent's receipt: what was agreed, and each later change, in customers' words."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import OuterRef, Prefetch, Subquery

from usage.branding.current import current_brand
from usage.models import Tenancy
from usage.sharing.describing import Fact, TermsInWords
from usage.sharing.models import AuthorisedPoint, ConsentChange, CustomerAuthorisation
from usage.sharing.models.authorisations import AuthorisationQuerySet
from usage.sharing.opaque import opaque_id
from usage.sharing.terms import Terms
from usage.sharing.wording import describe_day, describe_moment

_GONE = "a login that has since been deleted"


@dataclass(frozen=True, slots=True)
class Event:
    when: str
    title: str
    lines: list[str]


@dataclass(frozen=True, slots=True)
class Receipt:
    number: str
    parties: list[Fact]
    agreed: list[Fact]
    events: list[Event]  # Since the consent was given, oldest first.
    current: list[Fact]  # Empty unless the terms have changed.

    @property
    def file_name(self) -> str:
        return f"consent-receipt-{self.number}.txt"


def with_details(found: AuthorisationQuerySet) -> AuthorisationQuerySet:
    """With all that describing them takes, in a fixed number of queries."""
    held = Tenancy.objects.filter(agreement__customer=OuterRef("customer")).order_by("pk")
    changes = ConsentChange.objects.select_related("changed_by").order_by("pk")
    points = AuthorisedPoint.objects.select_related("point").order_by("pk")
    return (
        found.annotate(account_zone=Subquery(held.values("point__time_zone")[:1]))
        .select_related("third_party", "customer", "granted_by", "revoked_by_user")
        .prefetch_related(Prefetch("points", points), Prefetch("changes", changes))
    )


def zone_of(authorisation: Any) -> tzinfo:
    """That of its first point still shared, or else of the account's first."""
    for one in authorisation.points.all():
        if one.removed_at is None:
            return one.point.zone
    return ZoneInfo(authorisation.account_zone) if authorisation.account_zone else UTC


def receipt_of(authorisation: CustomerAuthorisation, *, now: datetime) -> Receipt:
    """`authorisation` is a row of `with_details`."""
    zone, changes = zone_of(authorisation), list(authorisation.changes.all())
    words, current = TermsInWords(authorisation, zone), Terms.of(authorisation)
    events = [
        Event(
            describe_moment(change.changed_at, zone),
            f"Changed by {_login(change.changed_by)}",
            words.differences(Terms.from_json(change.before), Terms.from_json(change.after)),
        )
        for change in changes
    ]
    end, revoked_at = authorisation.expires_at, authorisation.revoked_at
    if end and end <= (revoked_at or now):
        events.append(Event(describe_moment(end, zone), "Expired", []))
    if revoked_at:
        title = f"Revoked by {revoker_of(authorisation)}"
        events.append(Event(describe_moment(revoked_at, zone), title, []))
    return Receipt(
        number=opaque_id(authorisation.third_party, "receipt", authorisation.pk)[:13].upper(),
        parties=_parties(authorisation, zone),
        agreed=words.facts(Terms.from_json(changes[0].before) if changes else current),
        events=events,
        current=words.facts(current) if changes else [],
    )


def revoker_of(authorisation: CustomerAuthorisation) -> str:
    if authorisation.revoked_by == CustomerAuthorisation.Revoker.THIRD_PARTY:
        return authorisation.third_party.name
    if authorisation.revoked_by == CustomerAuthorisation.Revoker.STAFF:
        return "your utility"
    return _login(authorisation.revoked_by_user, otherwise="the customer")


def as_text(receipt: Receipt) -> str:
    sections = [
        [f"Consent receipt {receipt.number}", f"Issued by {current_brand().name}"],
        lines_of(receipt.parties),
        ["WHAT WAS AGREED", *lines_of(receipt.agreed)],
        ["SINCE THEN", *([] if receipt.events else ["Nothing has changed."])],
    ]
    for event in receipt.events:
        sections[-1] += [f"{event.when}: {event.title}", *(f"  {line}" for line in event.lines)]
    if receipt.current:
        sections.append(["THE TERMS AFTER THOSE CHANGES", *lines_of(receipt.current)])
    return "\n\n".join("\n".join(section) for section in sections) + "\n"


def lines_of(facts: list[Fact]) -> list[str]:
    """A line for each, whatever line breaks a name or a purpose holds."""
    return [" ".join(f"{fact.label}: {'; '.join(fact.values)}".split()) for fact in facts]


def receipt_texts(customer_ids: Collection[int], *, now: datetime) -> dict[str, str]:
    """Every receipt of these customers, by file name."""
    found = with_details(CustomerAuthorisation.objects.filter(customer__in=customer_ids))
    receipts = (receipt_of(one, now=now) for one in found.order_by("pk"))
    return {receipt.file_name: as_text(receipt) for receipt in receipts}


def _parties(authorisation: CustomerAuthorisation, zone: tzinfo) -> list[Fact]:
    party, copied_at = authorisation.third_party, authorisation.stated_at
    name = authorisation.stated_name or party.name
    purpose = [authorisation.stated_purpose or party.purpose]
    if copied_at:
        day = describe_day(copied_at.astimezone(zone))
        purpose.append(f"This is its wording of {day}. None was kept from the day of consent.")
    return [
        Fact("Account", [str(authorisation.customer)]),
        Fact("Agreed by", [_login(authorisation.granted_by)]),
        Fact("Agreed on", [describe_moment(authorisation.granted_at, zone)]),
        Fact("Shared with", [name if name == party.name else f"{name} (now {party.name})"]),
        Fact("Its purpose", purpose),
    ]


def _login(user: Any, otherwise: str = _GONE) -> str:
    return user.email if user else otherwise
