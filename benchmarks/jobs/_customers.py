"""Made-up customers who share their meters with one third party. Run it with `sites.call`."""

import time
from datetime import datetime, timedelta
from typing import Any

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.forms import model_to_dict
from django.test import Client
from django.utils import timezone

from benchmarks.files import ZONE, meter_name
from portal.accounts.models import User
from portal.console.snapshots import refresh
from tests.market_factories import make_market, make_party, trading_token
from usage import models
from usage.sharing.espi.addresses import Addresses
from usage.sharing.models import AuthorisedPoint, CustomerAuthorisation, ThirdParty
from usage.sharing.opaque import point_id
from usage.sharing.operations import grant_authorisation, register_third_party
from usage.sharing.tokens import issue_access_token

_MEASURE = {"commodity": "electricity", "kind": "energy", "direction": "delivered", "unit": "Wh"}
_MOST_TOKENS = 50


def enrol(*, meters: int) -> dict[str, Any]:
    """A customer, login, point, series and consent for each meter. Returns how to reach them."""
    now = timezone.now()
    party, _ = register_third_party(name="Made-up app", purpose="To be timed.")
    tenancies, users = _households([meter_name(number) for number in range(meters)])
    grants = _consents(party, tenancies, users, now)
    addresses = Addresses(party, "")
    models.ChangeCounter.objects.get_or_create(pk=1)

    def token(grant: CustomerAuthorisation | None, scope: str | None = None) -> str:
        return issue_access_token(
            third_party=party, authorisation=grant, scope=scope, now=now, lifetime=timedelta(1)
        )

    return {
        "customers": [
            {"token": token(grant), "subscription": addresses.resource(grant.pk)}
            for grant in grants[:_MOST_TOKENS]
        ],
        "client_token": token(None),
        "bulk_token": token(None, "FB=34_35"),
        "bulk": addresses.bulk,
        "customer_cookie": _cookie(users[0]),
        "staff_cookie": _cookie(User.objects.create_superuser("staff@example.com")),
    }


def count_for_staff() -> float:
    """Take the staff page's snapshot, as its job does after an import. Returns the seconds."""
    began = time.perf_counter()
    refresh(now=timezone.now())
    return time.perf_counter() - began


def open_market() -> list[str]:
    """An hourly order book, and the tokens of two parties."""
    make_market()
    return [trading_token(make_party(name)) for name in ("buyer", "seller")]


def _households(names: list[str]) -> tuple[list[models.Tenancy], list[User]]:
    users = User.objects.bulk_create(User(email=f"{name.lower()}@example.com") for name in names)
    customers = models.Customer.objects.bulk_create(models.Customer(mrid=name) for name in names)
    login = models.Customer.users.through
    login.objects.bulk_create(
        login(customer=customer, user=user) for customer, user in zip(customers, users, strict=True)
    )
    agreements = models.CustomerAgreement.objects.bulk_create(
        models.CustomerAgreement(customer=customer, mrid=customer.mrid) for customer in customers
    )
    points = models.ServiceDeliveryPoint.objects.bulk_create(
        models.ServiceDeliveryPoint(mrid=name, commodity="electricity", time_zone=ZONE)
        for name in names
    )
    kind = models.ReadingType.objects.create(mrid="kWh", exponent=3, **_MEASURE)
    models.MeterReading.objects.bulk_create(
        models.MeterReading(point=point, mrid="1", reading_type=kind, **_MEASURE)
        for point in points
    )
    tenancies = models.Tenancy.objects.bulk_create(
        models.Tenancy(agreement=agreement, point=point)
        for agreement, point in zip(agreements, points, strict=True)
    )
    return tenancies, users


def _consents(
    party: ThirdParty, tenancies: list[models.Tenancy], users: list[User], now: datetime
) -> list[CustomerAuthorisation]:
    """The first is given in the usual way, and the rest are copies of it."""
    customer = tenancies[0].agreement.customer
    first = grant_authorisation(
        third_party=party, customer=customer, user=users[0], now=now, notify=False
    )
    terms = model_to_dict(first, exclude=["id", "third_party", "customer", "granted_by"])
    rest = CustomerAuthorisation.objects.bulk_create(
        CustomerAuthorisation(
            third_party=party, customer=tenancy.agreement.customer, granted_by=user, **terms
        )
        for tenancy, user in zip(tenancies[1:], users[1:], strict=True)
    )
    AuthorisedPoint.objects.bulk_create(
        AuthorisedPoint(
            authorisation=grant, tenancy=one, point=one.point, opaque_id=point_id(party, one)
        )
        for grant, one in zip(rest, tenancies[1:], strict=True)
    )
    return [first, *rest]


def _cookie(user: User) -> str:
    """Of a session that has logged in, with a second factor if it is a member of staff's."""
    client = Client()
    client.force_login(user)
    if user.is_staff:
        app = Authenticator.objects.create(user=user, type=Authenticator.Type.TOTP, data={})
        session = client.session
        session["second_factor"] = app.pk
        session.save()
    return f"{settings.SESSION_COOKIE_NAME}={client.session.session_key}"
