import pytest
from django.urls import reverse
from django.utils import timezone

from tests.factories import at, make_customer, make_point, make_user, move_in
from usage.audit.models import AuditEntry
from usage.models import Customer, MeterAsset, Tenancy
from usage.sharing.models import AuthorisedPoint
from usage.sharing.operations import grant_authorisation, register_third_party

pytestmark = pytest.mark.django_db
MIDNIGHT = at("2026-02-01T06:00")
NEWCOMER = {"name": "New", "account": "new", "day": "2026-02-01"}


@pytest.fixture
def tenancy():
    customer = make_customer("old", user=make_user())
    return move_in(customer, make_point(time_zone="America/Chicago"), "2025-01-01T06:00")


def consent(tenancy, when="2025-06-01"):
    customer, (party, _) = tenancy.agreement.customer, register_third_party(name="T", purpose="p")
    grant_authorisation(
        third_party=party, customer=customer, user=customer.users.get(), now=at(when)
    )


def url(name, **query):
    return reverse(f"console:{name}", query=query)


def review(staff, address, form):
    page = staff.post(address, form)
    return " ".join(page.context["lines"]), {**form, "reviewed": page.context["reviewed"]}


def confirm_twice(staff, address, form):
    assert "is recorded" in staff.post(address, form, follow=True).text
    assert "already recorded" in staff.post(address, form, follow=True).text


def refusal(staff, address, form):
    return str(staff.post(address, {**form, "reviewed": "x"}).context["form"].errors)


def spells(rows):
    return list(rows.order_by("pk").values_list("start", "end"))


def audited(action):
    return list(AuditEntry.objects.filter(action=action).values_list("customer_id", flat=True))


def test_a_new_customer_moves_in_as_the_last_moves_out(staff, tenancy):
    consent(tenancy)
    address = url("move-in", point=tenancy.point_id, new=1)
    lines, form = review(staff, address, {**NEWCOMER, "ends_previous": "on"})
    assert "The consent given to T ends" in lines
    assert "1 February 2026 at 00:00 CST" in lines
    assert (Customer.objects.count(), Tenancy.objects.get().end) == (1, None)
    confirm_twice(staff, address, form)
    assert spells(Tenancy.objects) == [(tenancy.start, MIDNIGHT), (MIDNIGHT, None)]
    assert not AuthorisedPoint.objects.live(timezone.now())
    assert audited("tenancy.moved_in") == [Customer.objects.get(name="New").pk]
    assert audited("tenancy.moved_out") == [tenancy.agreement.customer_id]


def test_a_customer_who_returns_does_not_get_the_time_between(staff, tenancy):
    Tenancy.objects.update(end=at("2025-03-01T06:00"))
    address = url("move-in", point=tenancy.point_id, customer=tenancy.agreement.customer_id)
    confirm_twice(staff, address, review(staff, address, {"day": "2026-02-01"})[1])
    assert spells(Tenancy.objects) == [(tenancy.start, at("2025-03-01T06:00")), (MIDNIGHT, None)]


@pytest.mark.parametrize(
    ("form", "reason"),
    [
        ({}, "old holds this point from 2025-01-01 with no move-out"),
        ({"day": "2024-01-01", "ends_previous": "on"}, "Correct that tenancy first"),
        ({"account": "other", "ends_previous": "on"}, "other is taken"),
        ({"account": "old", "ends_previous": "on"}, "no second move-in"),
        ({"day": "9999-12-31"}, "The year must lie"),
        ({"day": ""}, "required"),
        ({"name": "a\0"}, "Null characters"),
    ],
)
def test_a_refused_move_in_says_why(staff, tenancy, form, reason):
    make_customer("other")
    assert reason in refusal(staff, url("move-in", point=tenancy.point_id, new=1), NEWCOMER | form)
    assert spells(Tenancy.objects) == [(tenancy.start, None)]


def test_moving_out(staff, tenancy):
    address = reverse("console:move-out", args=[tenancy.pk])
    assert "Choose a later day" in refusal(staff, address, {"day": "2025-01-01"})
    _, stale = review(staff, address, {"day": "2026-02-01"})
    consent(tenancy, "2026-03-01")
    assert "changed since you reviewed" in staff.post(address, stale).text
    assert Tenancy.objects.get().end is None
    lines, form = review(staff, address, {"day": "2026-02-01"})
    assert "keeps access" in lines
    confirm_twice(staff, address, form)
    assert spells(Tenancy.objects) == [(tenancy.start, MIDNIGHT)]
    assert AuthorisedPoint.objects.live(timezone.now())
    assert "already moves out" in refusal(staff, address, {"day": "2026-02-02"})


def test_exchanging_one_of_two_meters(staff, tenancy):
    fitted = tenancy.point.installations
    old = fitted.create(meter=MeterAsset.objects.create(mrid="a"), start=tenancy.start)
    fitted.create(meter=MeterAsset.objects.create(mrid="b"))
    make_point("far").installations.create(meter=MeterAsset.objects.create(mrid="busy"))
    address = url("exchange", point=tenancy.point_id)
    form = {"old": old.pk, "meter": "c", "day": "2026-02-01", "time": "10:30"}
    assert "is at far" in refusal(staff, address, form | {"meter": "busy"})
    assert "Choose a later time" in refusal(staff, address, form | {"day": "2024-01-01"})
    assert "clocks skip" in refusal(staff, address, form | {"day": "2026-03-08", "time": "02:30"})
    confirm_twice(staff, address, review(staff, address, form)[1])
    moment = at("2026-02-01T16:30")
    assert spells(fitted) == [(tenancy.start, moment), (None, None), (moment, None)]
    assert audited("meter.exchanged") == [tenancy.agreement.customer_id]


def test_fitting_a_first_meter(staff):
    point = make_point()
    address = url("exchange", point=point.pk)
    confirm_twice(staff, address, review(staff, address, {"meter": "a", "day": "2026-02-01"})[1])
    assert spells(point.installations) == [(at("2026-02-01"), None)]


def test_each_action_needs_its_permission(staff_with, tenancy):
    point, other = tenancy.point_id, make_customer("other")
    moving_out = reverse("console:move-out", args=[tenancy.pk])
    client = staff_with("view_customer")
    for address in (url("move-in"), moving_out, url("exchange", point=point)):
        assert client.post(address).status_code == 403
    client = staff_with("view_customer", "add_tenancy")
    assert client.post(url("move-in", point=point, new=1)).status_code == 403
    form = {"day": "2026-02-01", "ends_previous": "on"}
    assert "overlap" in refusal(client, url("move-in", point=point, customer=other.pk), form)


def test_an_unknown_or_sandbox_point_is_not_found(staff):
    for point in ("x", "9" * 30, "²", make_point(sandbox=True).pk):
        assert staff.get(url("move-in", point=point)).status_code == 404
