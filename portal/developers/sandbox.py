"""Each developer's made-up customers, and their readings."""

import secrets
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q

from portal.accounts.models import SANDBOX_DOMAIN, User
from portal.demo.readings import records_of
from portal.demo.utility import CUSTOMER_ID, SITES, ZONE, Site, days_before
from portal.developers.models import Developer, SandboxLogin
from usage.formats.records import Record
from usage.importing.importer import import_records
from usage.models import Customer, ServiceDeliveryPoint
from usage.models.customers import SANDBOX_FORMAT
from usage.series.periods import Period, to_datetime
from usage.sharing.models import Call

HISTORY_DAYS = 62  # So there is always a whole month.
IDLE_AFTER = timedelta(days=7)

# Each kind's name, and the demo's customer that it is modelled on.
_CUSTOMERS = {
    "solar": ("Solar cottage, with gas (made up)", CUSTOMER_ID),
    "family": ("Family house, with water (made up)", "demo-family"),
}


def ensure_sandbox(developer: Developer, *, now: datetime) -> None:
    """Make the developer's customers if need be, with readings up to the last local midnight."""
    today = to_datetime(days_before(now, 0))
    if developer.sandbox_filled_until == today:
        return
    # Hashing their passwords is slow, so it comes before the database is locked.
    drafts = [_draft_login(developer, kind) for kind in _missing_kinds(developer)]
    with transaction.atomic():
        locked = Developer.objects.select_for_update(no_key=True).get(pk=developer.pk)
        for draft in drafts:
            if draft.kind in _missing_kinds(locked):
                _make_customer(draft)
        if locked.sandbox_filled_until == today:
            return
        report = import_records(
            _records(locked, now), name="Made-up sandbox readings", format=SANDBOX_FORMAT, now=now
        )
        if report.refusal:
            raise report.refusal
        developer.sandbox_filled_until = today
        developer.save(update_fields=["sandbox_filled_until"])


def refresh_sandboxes(*, now: datetime) -> int:
    """Add yesterday to those in use. An idle one catches up when its developer comes back."""
    calling = Call.objects.filter(made_at__gt=now - IDLE_AFTER, third_party__approved=False)
    due = Developer.objects.filter(
        Q(last_login__gt=now - IDLE_AFTER)
        | Q(applications__third_party__in=calling.values("third_party")),
        is_active=True,
        sandbox_filled_until__lt=to_datetime(days_before(now, 0)),
    ).distinct()
    for developer in due:
        ensure_sandbox(developer, now=now)
    return len(due)


def _missing_kinds(developer: Developer) -> list[str]:
    made = set(developer.sandbox_logins.values_list("kind", flat=True))
    return [kind for kind in _CUSTOMERS if kind not in made]


def _draft_login(developer: Developer, kind: str) -> SandboxLogin:
    tag = f"{kind}-{secrets.token_hex(6)}"
    name, _ = _CUSTOMERS[kind]
    customer = Customer(mrid=f"sandbox-{tag}", name=name, sandbox=True)
    login = SandboxLogin(developer=developer, kind=kind, customer=customer)
    login.user = User(email=f"{tag}@{SANDBOX_DOMAIN}")
    login.user.set_password(login.password)
    return login


def _make_customer(login: SandboxLogin) -> None:
    customer = login.customer
    customer.save()
    login.user.save()
    login.save()
    customer.users.add(login.user)
    agreement = customer.agreements.create(mrid=f"{customer.mrid}-supply")
    for site in _sites(login):
        point = ServiceDeliveryPoint.objects.create(
            mrid=site.id,
            name=site.name,
            address=site.address,
            commodity=site.channels[0].measure.commodity,
            time_zone=ZONE.key,
            sandbox=True,
        )
        point.tenancies.create(agreement=agreement)


def _sites(login: SandboxLogin) -> list[Site]:
    _, model = _CUSTOMERS[login.kind]
    return [
        replace(site, id=f"{login.customer.mrid}-{site.channels[0].measure.commodity}")
        for site in SITES
        if site.customer_id == model
    ]


def _records(developer: Developer, now: datetime) -> Iterator[Record]:
    unfilled = Period.between(developer.sandbox_filled_until, None)
    period = unfilled & Period(days_before(now, HISTORY_DAYS), days_before(now, 0))
    for login in developer.sandbox_logins.select_related("customer"):
        for site in _sites(login):
            yield from records_of(site, period, days_before(developer.joined_at, 0))
