import pytest
from django.urls import reverse
from lxml import html

from tests.factories import at, make_customer, make_point, make_user, move_in, run, store
from usage.models import MeterAsset, ServiceSupplier, Tenancy
from usage.series.periods import HOUR

pytestmark = pytest.mark.django_db


@pytest.fixture
def staff(client):
    client.force_login(make_user("staff@example.com", is_staff=True, is_superuser=True))
    return client


@pytest.fixture
def tenancy():
    point = make_point("needle", name="<b>Barn</b>", time_zone="America/Chicago")
    store(point, run("2026-01-01", HOUR, [1500, 2]), name="needle")
    store(point, run("2026-01-01", HOUR, [1250], qualities=["estimated|raw"]))
    MeterAsset.objects.create(mrid="needle").installations.create(point=point)
    ServiceSupplier.objects.create(mrid="needle")
    return move_in(make_customer("needle"), point)


@pytest.mark.parametrize(
    "name",
    [
        "intervalreading",
        "intervalblock",
        "replacedblock",
        "source",
        "meterreading",
        "readingtype",
        "meterasset",
        "tenancy",
        "servicedeliverypoint",
        "customeragreement",
        "customer",
        "servicesupplier",
    ],
)
def test_each_model_can_be_listed_searched_and_opened(staff, tenancy, name):
    url = reverse(f"admin:usage_{name}_changelist")
    found = staff.get(url, {"q": "delivered" if name == "readingtype" else "needle"})
    assert not staff.get(url, {"q": "haystack"}).context["cl"].result_list
    opened = staff.get(f"{url}{found.context['cl'].result_list[0].pk}/change/")
    assert opened.status_code == 200
    assert found.context["cl"].list_filter
    assert "<b>Barn" not in found.text + opened.text


def test_readings_show_local_time_and_filter_by_quality(staff, tenancy):
    page = staff.get(reverse("admin:usage_intervalreading_changelist"), {"quality": "raw"})
    assert page.context["cl"].result_count == 1
    assert "1.25 kWh" in page.text
    assert "2025-12-31 18:00 CST" in page.text


def test_a_long_series_name_may_wrap(staff, tenancy):
    page = staff.get(reverse("admin:usage_intervalreading_changelist"))
    (cell,) = html.fromstring(page.text).xpath("//*[@id='result_list']/tbody/tr[1]/th")
    assert "electricity energy delivered" in cell.text_content()
    assert "nowrap" not in cell.classes


def test_unassigned_points_can_be_singled_out(staff, tenancy):
    loose = make_point("loose")
    page = staff.get(reverse("admin:usage_servicedeliverypoint_changelist"), {"held": "never"})
    assert list(page.context["cl"].result_list) == [loose]


def change_tenant(staff, tenancy, *, out, into):
    point = tenancy.point
    newcomer = make_customer("next").agreements.create(mrid="a2")
    form = {"mrid": point.mrid, "time_zone": point.time_zone}
    form |= {"installations-TOTAL_FORMS": 0, "installations-INITIAL_FORMS": 0}
    form |= {"tenancies-TOTAL_FORMS": 2, "tenancies-INITIAL_FORMS": 1}
    form |= {"tenancies-0-id": tenancy.pk, "tenancies-0-agreement": tenancy.agreement_id}
    form |= {
        "tenancies-0-end": out,
        "tenancies-1-start": into,
        "tenancies-1-agreement": newcomer.pk,
    }
    return staff.post(reverse("admin:usage_servicedeliverypoint_change", args=[point.pk]), form)


def test_one_form_moves_out_and_in_at_local_midnight(staff, tenancy):
    assert change_tenant(staff, tenancy, out="2026-02-01", into="2026-02-01").status_code == 302
    assert list(Tenancy.objects.order_by("pk").values_list("start", "end")) == [
        (None, at("2026-02-01T06:00")),
        (at("2026-02-01T06:00"), None),
    ]


def test_overlapping_tenancies_are_refused(staff, tenancy):
    refusal = "belongs to one customer at a time"
    assert refusal in change_tenant(staff, tenancy, out="2026-02-02", into="2026-02-01").text
    form = {"agreement": tenancy.agreement_id, "point": tenancy.point_id, "start": "2026-01-01"}
    assert refusal in staff.post(reverse("admin:usage_tenancy_add"), form).text
    assert Tenancy.objects.get().end is None
