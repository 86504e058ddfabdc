import pytest
from django.urls import reverse
from django.utils import timezone

from tests.factories import NOW, make_customer, make_point, make_user, move_in, run, store
from usage.audit.models import AuditEntry
from usage.models import Customer, MeterAsset
from usage.series.periods import HOUR
from usage.sharing.operations import grant_authorisation, register_third_party

pytestmark = pytest.mark.django_db
SEARCH = "/admin/console/search/"


@pytest.fixture
def customer():
    customer = make_customer("A-100", name="Zoë <b>Müller", user=make_user("zm@example.com"))
    point = make_point("P-7", address="12 Mill Lane")
    move_in(customer, point, "2026-01-02")
    move_in(make_customer("old", name="Earlier"), point, end="2026-01-02")
    point.installations.create(meter=MeterAsset.objects.create(mrid="M_55"))
    store(point, run("2026-01-01", HOUR, [777_000] * 24 + [123_000] * 24))
    return customer


def share(customer, name="Adviser"):
    third_party, _ = register_third_party(name=name, purpose="p")
    user = customer.users.first()
    return grant_authorisation(third_party=third_party, customer=customer, user=user, now=NOW)


def found(staff, text, **more):
    page = staff.get(SEARCH, {"q": text, **more})
    assert "<b>M" not in page.text
    return [customer.mrid for customer, _ in page.context["rows"]]


def test_search(staff, customer):
    make_customer("A-1000", name="Aardvark 100%")
    Customer.objects.create(mrid="made-up", name="Müller", sandbox=True)
    wanted = {
        "MÜLLER zoË": ["A-100"],
        "lane, müller 12": ["A-100"],
        "ZM@example": ["A-100"],
        "a-100": ["A-100", "A-1000"],
        "p-7": ["A-100", "old"],
        "m_55": ["A-100", "old"],
        "agreement-old": ["old"],
        "%": ["A-1000"],
        "A_100": [],
        "ü.*(": [],
        "\\": [],
        "zoë\0": ["A-100"],
        "\0": [],
        "müller nowhere": [],
    }
    assert {text: found(staff, text) for text in wanted} == wanted
    assert "up to 10 words" in staff.get(SEARCH, {"q": "a " * 11}).text
    assert "up to 255 characters" in staff.get(SEARCH, {"q": "a" * 256}).text


def test_search_finds_points_that_nobody_holds(staff, customer):
    loose = make_point("loose", address="14 Mill Lane")
    assert list(staff.get(SEARCH, {"q": "mill"}).context["points"]["page"]) == [loose]


def test_search_is_paged_and_bounded(staff):
    Customer.objects.bulk_create(Customer(mrid=f"n{n:03}") for n in range(510))
    assert found(staff, "n", page=2)[0] == "n025"
    assert found(staff, "n", page=99)[-1] == "n499"
    assert "Only the first 500" in staff.get(SEARCH, {"q": "n", "page": "x"}).text


def test_the_chart_shows_only_their_tenancy_and_is_audited(staff, customer):
    url = reverse("console:customer", args=[customer.pk])
    assert "2,952" in staff.get(url, {"view": "month", "date": "2026-01-01"}).text
    assert "777" not in str(staff.get(url, {"view": "day", "date": "2026-01-01"}).context["chart"])
    viewed = AuditEntry.objects.filter(action="usage.viewed")
    assert list(viewed.values_list("customer_id", flat=True)) == [customer.pk] * 2
    assert "<div>Usage viewed<p>" in staff.get(url).text


def test_each_part_needs_its_permission(staff_with, customer):
    url, consent = reverse("console:customer", args=[customer.pk]), share(customer)
    assert [staff_with().get(url).status_code, staff_with("x").get(SEARCH).status_code] == [403] * 2
    parts = {
        "view_servicedeliverypoint": "M_55",
        "view_customerauthorisation": "Adviser",
        "view_user": "zm@example.com",
        "view_customeragreement": "<h2>Agreements",
        "view_party": "<h2>Market",
        "view_privacyrequest": "<h2>Privacy",
        "view_auditentry": "<h2>Recent audit",
        "view_intervalreading": "usage-chart",
    }
    for permission, text in parts.items():
        assert not AuditEntry.objects.filter(action="usage.viewed")
        client = staff_with("view_customer", permission)
        page = client.get(url).text
        assert [each for each in parts.values() if each in page] == [text]
    assert client.post(reverse("console:revoke", args=[consent.pk])).status_code == 403


def test_revoking_asks_first(staff, customer):
    url = reverse("console:revoke", args=[share(customer).pk])
    assert "cannot be undone" in staff.get(url).text
    assert customer.authorisations.live(timezone.now())
    staff.post(url)
    assert customer.authorisations.get().revoked_by == "staff"


def test_a_sandbox_customer_has_no_page(staff):
    made_up = Customer.objects.create(mrid="s", sandbox=True)
    assert staff.get(reverse("console:customer", args=[made_up.pk])).status_code == 404


def test_queries_do_not_grow_with_rows(queries, customer):
    tenancy = customer.agreements.get().tenancies.get()
    meter = MeterAsset.objects.get()
    share(customer)
    urls = [
        reverse("console:customer", args=[customer.pk]),
        f"{SEARCH}?q=mill",
        reverse("admin:usage_customer_change", args=[customer.pk]),
        reverse("admin:usage_customeragreement_change", args=[tenancy.agreement_id]),
        reverse("admin:usage_servicedeliverypoint_change", args=[tenancy.point_id]),
        reverse("admin:usage_meterasset_change", args=[meter.pk]),
        reverse("admin:usage_tenancy_changelist"),
    ]
    few = [len(queries(url)) for url in urls]
    for n in range(3):
        point = make_point(f"Q{n}", address="Mill Lane")
        move_in(customer, point)
        store(point, run("2026-01-01", HOUR, [1]))
        move_in(make_customer(f"c{n}"), tenancy.point, f"200{n}-01-01", f"200{n}-02-01")
        meter.installations.create(point=tenancy.point)
        customer.users.add(make_user(f"{n}@example.com"))
        share(customer, f"t{n}")
    assert [len(queries(url)) for url in urls] == few


def test_only_a_superuser_adds_a_login_without_inviting_it(staff_with, customer):
    client, other = staff_with("change_customer"), make_user("other@example.com")
    url = reverse("admin:usage_customer_change", args=[customer.pk])
    assert "only remove logins" in client.post(url, {"mrid": "A-100", "users": other.pk}).text
    assert client.post(url, {"mrid": "A-100"}).status_code == 302
    assert not customer.users.exists()
    assert AuditEntry.objects.filter(action="login.removed", customer_id=customer.pk).count() == 1
