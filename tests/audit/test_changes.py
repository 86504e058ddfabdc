"""What is recorded when things change, and by whom."""

import io
from decimal import Decimal
from unittest import mock

import pytest
from django.contrib.auth.models import Group, Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from market.models import Party, Tender
from market.parties.registration import Claim, RegistrationRefused, register_party
from market.prices import import_prices
from tests import factories as f
from tests.audit.entries import act, admin_url, entries, everything_logged
from tests.bills import bill, store_bills
from tests.market_factories import make_market, make_party, trading_token
from tests.market_orders import place
from usage.audit.models import AuditEntry
from usage.editing.corrections import correct_reading
from usage.editing.undo import undo
from usage.estimating.filling import fill_gaps
from usage.intake.meter_systems import issue_key
from usage.intake.models import MeterSystem, Submission
from usage.intake.processing import import_submission
from usage.models import Customer, Source
from usage.series.periods import HOUR, Period

pytestmark = pytest.mark.django_db
CSV = b"point,start,end,value,unit\np1,2026-01-01T00:00:00Z,2026-01-01T01:00:00Z,1,kWh\n"


@pytest.fixture
def tenancy():
    return f.move_in(f.make_customer("ACC-77", name="Ada Secret"), f.make_point())


def test_each_change_to_readings_makes_one_entry(tenancy):
    point, start = tenancy.point, f.instant("2026-01-01")
    runs = f.run("2026-01-01", HOUR, [5] * 30), f.run("2026-01-02T07:00", HOUR, [5] * 30)
    f.store(point, *runs, name="Ada Secret.csv")
    series, by = point.series.get(), {"sender": "x", "now": f.NOW}
    fill_gaps(series, Period(start + 30 * HOUR, start + 31 * HOUR), **by)
    fix = {"start": start, "duration": HOUR, "amount": Decimal(2), "reason": "Ada Secret rang"}
    undo(correct_reading(series, **fix, **by), **by)
    store_bills(point, bill("2025-11-01", "2025-12-01"))
    found = entries("readings.")
    verbs = ["imported", "estimated", "corrected", "undone", "imported"]
    assert [one.action for one in found] == [f"readings.{verb}" for verb in verbs]
    assert [int(one.subject_id) for one in found] == sorted(s.pk for s in Source.objects.all())
    assert {one.customer_id for one in found} == {tenancy.agreement.customer_id}
    assert (found[0].details["new"], found[4].details["new bills"]) == (60, 1)
    assert "Ada" not in everything_logged()


def test_a_change_and_its_entry_stand_or_fall_together(tenancy):
    assert f.import_bytes(CSV, dry_run=True).new == 1
    assert not entries("")
    with mock.patch.object(AuditEntry, "save", side_effect=KeyError), pytest.raises(KeyError):
        f.import_bytes(CSV)
    assert not Source.objects.exists()


def test_a_queued_import_is_its_senders(staff, tenancy):
    system = MeterSystem.objects.create(name="Head end")
    key = {"Authorization": f"Bearer {issue_key(system)}"}
    staff.post("/api/v1/imports", CSV, content_type="text/csv", headers=key, follow=True)
    staff.post(admin_url(Submission, "add"), {"file": SimpleUploadedFile("a.csv", CSV)})
    Submission.objects.filter(confirmed=False).update(confirmed=True, report=None)
    with mock.patch("usage.intake.processing.finish"):
        for submission in Submission.objects.order_by("received_at"):
            import_submission(submission, now=f.NOW, progress=lambda *_: None)
    assert [(one.actor_kind, one.actor_name) for one in entries("readings.")] == [
        ("meter_system", "Head end"),
        ("staff", "root@example.com"),
    ]


def test_a_partys_life(staff, tenancy):
    customer = tenancy.agreement.customer
    joining = {"owner": customer, "name": "Ada Secret", "now": f.NOW}
    with pytest.raises(RegistrationRefused):
        register_party(**joining, claims=[Claim(0)])
    party = register_party(**joining, claims=[Claim(tenancy.pk)])
    act(staff, "approve", party)
    form = {"name": "Ada S.", "status": "active", "max_quantity": 500}
    form |= {"measurement_points-TOTAL_FORMS": 0, "measurement_points-INITIAL_FORMS": 0}
    assert staff.post(admin_url(party), form).status_code == 302
    act(staff, "cancel", party)
    found = entries("party.")
    verbs = ["applied", "point_added", "approved", "changed", "point_removed", "cancelled"]
    assert [one.action for one in found] == [f"party.{verb}" for verb in verbs]
    assert {one.customer_id for one in found} == {customer.pk}
    changes = {"fields": ["name", "max_quantity"], "values": {"max_quantity": [None, 500]}}
    assert found[3].details == changes
    assert found[2].actor_name == "root@example.com"
    assert "Ada" not in everything_logged()


def test_an_agent_and_a_customer_are_named_by_number(client):
    agents, user = make_party(), f.make_user("ada@example.com")
    payload = {"requestId": "r", "registreePartyId": agents.mrid}
    token = {"Authorization": f"Bearer {trading_token(agents)}"}
    name = "EiCancelPartyRegistration"
    url = f"/cts/v1/{name}"
    reply = client.post(url, {name: payload}, content_type="application/json", headers=token)
    assert reply.status_code == 200, reply.text
    make_market()
    make_party("home", customer=f.make_customer(user=user))
    client.force_login(user)
    assert client.post("/market/leave/").status_code == 302
    assert [(one.actor_kind, one.actor_id) for one in entries("party.cancelled")] == [
        ("third_party", agents.agent_id),
        ("customer", user.pk),
    ]
    assert "ada@" not in everything_logged()


def test_markets_are_recorded_and_tendering_is_not(staff):
    market, party, before = make_market(), make_party(), len(entries(""))
    now = timezone.now()
    place(market, party, now=now, start=(int(now.timestamp()) // HOUR + 3) * HOUR)
    assert len(entries("")) == before
    act(staff, "cancel", Tender.objects.get())
    for action in ("halt", "halt", "resume"):
        act(staff, action, market)
    form = {"name": "Hourly", "marketplace": market.marketplace_id, "horizon_days": 3}
    assert staff.post(admin_url(market), form).status_code == 302
    table = b"Delivery Date,Hour Ending,Settlement Point,Settlement Point Price\n"
    table += b"03/02/2027,01:00,HB_NORTH,20\n"
    import_prices(io.BytesIO(table), market=market, point=None, now=f.NOW)
    found = entries("")[before:]
    verbs = ["tenders_cancelled", "halted", "resumed", "changed", "prices_loaded"]
    assert [one.action for one in found] == [f"market.{verb}" for verb in verbs]
    assert found[3].details["values"]["horizon_days"] == [market.horizon_days, 3]
    assert Party.objects.get(pk=found[0].subject_id) == party


def test_other_admin_work_names_fields_and_never_people(staff):
    rows = {"agreements-TOTAL_FORMS": 1, "agreements-INITIAL_FORMS": 0}
    form = {"mrid": "ACC-77", "name": "Ada Secret", "agreements-0-mrid": "AGR-77"} | rows
    assert staff.post(admin_url(Customer, "add"), form).status_code == 302
    customer, other = Customer.objects.get(), f.make_customer("ACC-78")
    agreement = customer.agreements.get().pk
    form |= {"name": "Ada Hidden", "agreements-INITIAL_FORMS": 1, "agreements-0-id": agreement}
    staff.post(admin_url(customer), form | {"agreements-0-DELETE": "on"})
    act(staff, "delete_selected", customer, other, post="yes")
    added, changed, *deleted = entries("admin.")
    assert (added.action, added.details["fields"]) == ("admin.added", ["mrid", "name"])
    removed = {"type": "usage.customeragreement", "id": agreement, "was": "removed"}
    assert changed.details == {"fields": ["name"], "rows": [removed]}
    assert {one.customer_id for one in deleted} == {customer.pk, other.pk}
    assert not any(text in everything_logged() for text in ("Ada", "ACC-", "AGR-"))


def test_every_way_of_changing_staff_rights():
    user, support = f.make_user(), Group.objects.get(name="Support")
    user.is_active = False
    user.save()
    assert not entries("")
    user.is_staff = True
    user.save()
    user.groups.add(support)
    support.user_set.clear()
    user.user_permissions.add(Permission.objects.get(codename="view_job"))
    user.user_permissions.clear()
    support.permissions.remove(Permission.objects.get(codename="view_customer"))
    support.user_set.add(user)
    support.delete()
    assert [one.details for one in entries("staff.rights_changed")] == [
        {"fields": ["is_staff"], "values": {"is_staff": [False, True]}},
        {"roles given": ["Support"]},
        {"roles taken": ["Support"]},
        {"permissions given": ["view_job"]},
        {"permissions taken": ["view_job"]},
        {"permissions taken": ["view_customer"]},
        {"roles given": ["Support"]},
        {"roles taken": ["Support"]},
    ]
