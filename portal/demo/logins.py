"""The ways into the demo. Each run mends whatever would stop them from working."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from market.models import Market
from portal.accounts.models import User
from portal.demo.markets import ListedMarket, Trader, ensure_traders
from portal.demo.models import Demo
from portal.demo.utility import CUSTOMER_ID, SITES
from usage.models import Customer, Tenancy
from usage.sharing import operations, scopes
from usage.sharing.credentials import digest
from usage.sharing.models import CustomerAuthorisation, ThirdParty

CUSTOMER_EMAIL = "customer@example.com"
STAFF_EMAIL = "staff@example.com"
REDIRECT_URI = "http://127.0.0.1:8765/callback"
TOKEN_LIFETIME = timedelta(days=30)


@dataclass(frozen=True, slots=True)
class Login:
    email: str
    password: str


@dataclass(frozen=True, slots=True)
class Client:
    client_id: str
    client_secret: str
    redirect_uri: str
    access_token: str


@dataclass(frozen=True, slots=True)
class Logins:
    """What `demo --json` prints, field for field."""

    customer: Login
    staff: Login
    third_party: Client
    traders: list[Trader]
    markets: list[ListedMarket]


def ensure_logins(demo: Demo, markets: list[Market], *, now: datetime) -> Logins:
    user, customer_login = _ensure_user(demo, CUSTOMER_EMAIL, staff=False)
    _, staff_login = _ensure_user(demo, STAFF_EMAIL, staff=True)
    customer = Customer.objects.get(mrid=CUSTOMER_ID)
    customer.users.add(user)

    third_party, secret = _ensure_third_party(demo)
    token = operations.issue_access_token(
        third_party=third_party,
        authorisation=_ensure_authorisation(third_party, customer, user, now),
        now=now,
        lifetime=TOKEN_LIFETIME,
    )
    client = Client(third_party.client_id, secret, REDIRECT_URI, token)
    listed = [ListedMarket(market.mrid, str(market.engine)) for market in markets]
    return Logins(customer_login, staff_login, client, ensure_traders(demo), listed)


def _ensure_user(demo: Demo, email: str, *, staff: bool) -> tuple[User, Login]:
    password = demo.secret(email)[:20]
    user, is_new = User.objects.update_or_create(
        email=email, defaults={"is_active": True, "is_staff": staff, "is_superuser": staff}
    )
    if is_new or not user.check_password(password):  # Setting it again would log the user out.
        user.set_password(password)
        user.save(update_fields=["password"])
    return user, Login(email, password)


def _ensure_third_party(demo: Demo) -> tuple[ThirdParty, str]:
    if demo.third_party is None:
        demo.third_party, _ = operations.register_third_party(
            name="Example Energy Adviser (made up)",
            purpose="To show you where your energy goes, and which tariff would cost you least.",
            redirect_uris=[REDIRECT_URI],
            website="https://example.com/",
            contact="adviser@example.com",
        )
        demo.save(update_fields=["third_party"])
    third_party, secret = demo.third_party, demo.secret("client")
    third_party.client_secret = digest(secret)
    third_party.allowed_scopes = " ".join(sorted(third_party.rights | {scopes.USAGE, scopes.TRADE}))
    if REDIRECT_URI not in third_party.redirect_uris.split():
        third_party.redirect_uris += f"\n{REDIRECT_URI}"
    third_party.save()
    operations.set_suspended(third_party, suspended=False)
    return third_party, secret


def _ensure_authorisation(
    third_party: ThirdParty, customer: Customer, user: User, now: datetime
) -> CustomerAuthorisation:
    """The consent behind the printed token: to the made-up points, and never to imported ones."""
    tenancies = Tenancy.objects.filter(
        agreement__customer=customer, point__mrid__in=[site.id for site in SITES]
    )
    unlimited = CustomerAuthorisation.objects.live(now).filter(
        third_party=third_party,
        customer=customer,
        scope=scopes.DEFAULT,
        measure_keys__isnull=True,
        history_start=None,
        expires_at=None,
        daily_only=False,
    )
    wanted = {tenancy.pk for tenancy in tenancies}
    for authorisation in unlimited.prefetch_related("points").order_by("pk"):
        if {point.tenancy_id for point in authorisation.points.all()} == wanted:
            return authorisation
    return operations.grant_authorisation(
        third_party=third_party,
        customer=customer,
        user=user,
        now=now,
        tenancies=list(tenancies),
        notify=False,
    )
