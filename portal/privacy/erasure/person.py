"""Whom an erasure is about, gathered before anything is changed."""

from dataclasses import dataclass

from allauth.account.models import EmailAddress

from market.models import Party
from market.parties.erasure import party_of
from portal.accounts.models import User
from portal.privacy.erasure.markers import Markers
from usage.models import Customer, ServiceDeliveryPoint, Tenancy
from usage.series.periods import Period, union


@dataclass(frozen=True, slots=True, kw_only=True)
class Person:
    customer: Customer
    party: Party | None
    stays: dict[ServiceDeliveryPoint, list[Period]]  # The time that was theirs alone.
    logins: list[User]  # Those that go.
    detached: list[User]  # Those that stay, for another account or as staff.
    addresses: list[str]  # Of email.
    markers: Markers


def person_of(customer: Customer) -> Person:
    party, users = party_of(customer), list(customer.users.order_by("pk"))
    detached = [user for user in users if _has_other_uses(user, customer)]
    logins = [user for user in users if user not in detached]
    others = EmailAddress.objects.filter(user__in=logins).values_list("email", flat=True)
    addresses = {*(user.email for user in logins), *others}
    addresses |= set(customer.invitations.exclude(email="").values_list("email", flat=True))
    staying = User.objects.filter(email__in=addresses).exclude(pk__in=[u.pk for u in logins])
    addresses -= set(staying.values_list("email", flat=True))
    names = [customer.mrid, customer.name, *customer.agreements.values_list("mrid", flat=True)]
    names += [user.name for user in logins] + ([party.mrid, party.name] if party else [])
    return Person(
        customer=customer,
        party=party,
        stays=_stays(customer),
        logins=logins,
        detached=detached,
        addresses=sorted(addresses),
        markers=Markers([*names, *addresses]),
    )


def _has_other_uses(user: User, customer: Customer) -> bool:
    return user.is_staff or user.is_superuser or user.customers.exclude(pk=customer.pk).exists()


def _stays(customer: Customer) -> dict[ServiceDeliveryPoint, list[Period]]:
    own = Tenancy.objects.filter(agreement__customer=customer)
    points = ServiceDeliveryPoint.objects.filter(pk__in=own.values("point")).order_by("mrid")
    found = {}
    for point in points.prefetch_related("tenancies__agreement"):
        held = [(t.agreement.customer_id == customer.pk, t.period) for t in point.tenancies.all()]
        others = [period for is_own, period in held if not is_own]
        theirs = union(period for is_own, period in held if is_own)
        found[point] = [part for period in theirs for part in period.without(others)]
    return found
