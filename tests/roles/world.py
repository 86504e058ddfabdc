"""A row in every list of the admin. Whatever there can be thousands of is named `many-N`."""

import io
from datetime import timedelta
from types import SimpleNamespace

from django.contrib import admin
from django.contrib.auth.models import Group
from django.test import RequestFactory
from django.utils import timezone

from market.models import Market, SettlementTerms
from market.settlement.issuing import issue_statement
from portal.console import snapshots
from portal.developers.models import Developer
from tests import factories as f
from tests.bills import bill, store_bills
from tests.market.settlement.steps import DAY, LATER, quote, trade
from tests.market_factories import make_agent, make_market, make_party
from usage.audit.log import record
from usage.branding.models import Brand
from usage.intake.models import MeterSystem, Profile, Submission
from usage.intake.receiving import receive
from usage.mail.models import Message
from usage.models import MeterAsset, ServiceSupplier, Source
from usage.series.periods import HOUR
from usage.sharing.models import Receiver
from usage.sharing.operations import grant_authorisation
from usage.sharing.personal_tokens import make_token


def staff_member(role):
    user = f.make_user(f"{role.replace(' ', '.')}@example.com", is_staff=True)
    user.groups.set(Group.objects.filter(name=role))
    return user


def listed_rows(model, user):
    request = RequestFactory().get("/admin/")
    request.user = user
    return admin.site.get_model_admin(model).get_queryset(request).order_by("pk")


def add_one_of_everything(n):
    name, now = f"many-{n}", timezone.now()
    made = SimpleNamespace(user=f.make_user(f"{name}@example.com"), point=f.make_point(name))
    made.customer = f.make_customer(name, user=made.user)
    made.customer.supplier = ServiceSupplier.objects.create(mrid=f"supplier-{n}")
    made.customer.save()
    made.tenancy = f.move_in(made.customer, made.point)
    made.customer.invitations.create(kind="letter", created_at=now, expires_at=now + timedelta(1))
    made.asked = made.customer.privacy_requests.create(
        kind="erasure", asked_by=made.user, asked_at=now, due_date=now.date()
    )
    f.make_point(f"{name}-unassigned")
    MeterAsset.objects.create(mrid=name).installations.create(point=made.point)
    for add in (_readings, _sharing, _market):
        add(made, name, now)
    Message.objects.create(to=made.user.email, kind="test", created_at=now, due_at=now)
    if not Brand.objects.exists():
        Brand.objects.create(name="Test utility")
    record("test.made", now=now, customer_id=made.customer.pk, subject=made.point)
    snapshots.refresh(now=now)
    return made


def _readings(made, name, now):
    f.store(made.point, f.run(str(DAY), HOUR, [-1] * 24), name=name)
    report = f.store(made.point, f.run(str(DAY), HOUR, [1000] * 23), name=name)
    store_bills(made.point, bill("2025-01-01", "2025-02-01"))
    made.series, made.bill = made.point.series.get(), made.point.bills.get()
    made.reading, made.block = made.series.readings.first(), made.series.blocks.first()
    made.replaced = made.series.replaced_blocks.first()
    made.flag = made.series.flags.filter(status="open").first()
    made.source = Source.objects.get(pk=report.source_id)
    profile = Profile.objects.create(name=f"profile{name[4:]}")
    MeterSystem.objects.create(name=name, profile=profile)
    for outcome in ({"error": {"cause": "It is empty.", "line": None}, "series": []}, {}):
        file = receive(io.BytesIO(b"x"), name=name, door="admin", sender="", options={}, now=now)
        Submission.objects.filter(pk=file.pk).update(report=report.as_json() | outcome)
    made.submission = file


def _sharing(made, name, now):
    made.agent = make_agent(name)
    made.authorisation = grant_authorisation(
        third_party=made.agent, customer=made.customer, user=made.user, now=now
    )
    made.authorisation.reads.create(read_at=now, route="OpenADE", readings=1)
    make_token(user=made.user, name=name, now=now)
    receiver = Receiver.objects.create(
        third_party=made.agent, url="https://agent.example/hook", secret="signing-secret"
    )
    made.notification = receiver.notifications.create(
        topic="transaction", body="a-private-trade", state="failed", created_at=now, due_at=now
    )
    made.notification.attempts.create(attempted_at=now, url=receiver.url, error="Refused")
    developer = Developer.objects.create(email=f"{name}@example.org", joined_at=now)
    developer.applications.create(third_party=made.agent)


def _market(made, name, now):
    market = make_market(f"market{name[4:]}")
    quote(market, DAY, [1000] * 24)
    SettlementTerms.objects.get_or_create(
        resource=market.product.resource,
        defaults={"price_market": market, "time_zone": "UTC", "first_day": DAY},
    )
    made.party = make_party(name, customer=made.customer)
    made.party.measurement_points.create(tenancy=made.tenancy, joined_at=f.at(str(DAY)))
    trade(market, made.party, make_party(f"{name}-seller", agent=made.agent), 10, 100)
    made.statement = issue_statement(made.party, DAY, now=LATER)
    made.auction = make_market(
        f"auction{name[4:]}", engine=Market.Engine.AUCTION
    ).instruments.create(start=now, end=now + timedelta(hours=1), gate_closes_at=now)


def add_to_the_first(first, other):
    """Give the first of each kind of row more children, for its form to show."""
    agreement, n = first.tenancy.agreement, other.point.pk
    tenancy = f.move_in(first.customer, f.make_point(f"many-extra-{n}"))
    first.customer.agreements.create(mrid=f"many-extra-{n}")
    first.party.measurement_points.create(tenancy=tenancy, authorisation=first.authorisation)
    first.authorisation.points.create(tenancy=tenancy, point=tenancy.point, opaque_id=str(n))
    spell = {"start": f.at(f"{1950 + n % 50}-01-01"), "end": f.at(f"{1950 + n % 50}-02-01")}
    agreement.tenancies.create(point=first.point, **spell)
    MeterAsset.objects.order_by("pk").first().installations.create(point=first.point, **spell)
    first.notification.attempts.create(attempted_at=f.NOW, url="https://agent.example/hook")
