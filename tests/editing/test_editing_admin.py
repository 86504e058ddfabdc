import pytest
from django.contrib.auth.models import Permission
from django.urls import reverse

from tests.factories import make_point, make_user, run, store, stored
from usage.admin.common import CappedPaginator
from usage.models import Flag, Source
from usage.series.periods import HOUR

pytestmark = pytest.mark.django_db
FLAGS = "/admin/usage/flag/"
ENTRY = {"start": "2026-01-01 01:00", "end": "2026-01-01 02:00", "amount": "0.25", "reason": "<b>"}


@pytest.fixture
def flag(client):
    runs = [run(f"2026-01-01T0{hour}:00-06:00", HOUR, [100]) for hour in (0, 2)]
    store(make_point(time_zone="America/Chicago"), *runs)
    client.user = make_user(is_staff=True)
    client.user.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    client.force_login(client.user)
    return Flag.objects.get()


def allow(client, codename):
    client.user.user_permissions.add(Permission.objects.get(codename=codename))


def values():
    return [reading.quantity for each in stored().values() for reading in each]


@pytest.mark.parametrize(
    ("action", "permission", "status"),
    [("fill", "fill_gap", "mended"), ("dismiss_flags", "dismiss_flag", "dismissed")],
)
def test_each_action_needs_its_permission(client, flag, action, permission, status):
    assert "missing" in client.get(f"{FLAGS}{flag.pk}/change/").text
    form = {"action": action, "_selected_action": flag.pk, "confirmed": "1", "note": "Known"}
    client.post(FLAGS, form)
    assert Flag.objects.get().status == "open"
    allow(client, permission)
    client.post(FLAGS, form)
    assert Flag.objects.get().status == status
    assert not client.get(FLAGS).context["cl"].result_list


def test_a_missing_reading_is_entered_in_local_time(client, flag):
    url = reverse("admin:usage_intervalreading_correct", args=[flag.series_id])
    assert client.post(url, ENTRY).status_code == 403
    allow(client, "correct_reading")
    for wrong in ({"reason": ""}, {"end": "2026-01-01 02:30"}, {"end": "2025-01-01 00:00"}):
        assert client.post(url, ENTRY | wrong).context["form"].errors
    assert client.get(url, {"start": "x"}).status_code == 400
    history = client.post(url, ENTRY, follow=True).text
    assert "0.25 kWh" in history
    assert "&lt;b&gt;" in history
    assert values() == [100, 250, 100]


def test_undo_asks_first_and_happens_once(client, flag):
    url = reverse("admin:usage_source_undo", args=[flag.raised_by_id])
    assert client.post(url).status_code == 403
    allow(client, "undo_source")
    assert "will be withdrawn" in client.get(url).text
    assert values() == [100, 100]
    client.post(url)
    assert values() == []
    assert "already been undone" in client.post(url, follow=True).text
    undoing = reverse("admin:usage_source_change", args=[Source.objects.get(kind="undo").pk])
    assert "2 withdrawn" in client.get(undoing).text


def test_a_capped_list_says_that_there_are_more(client, flag, monkeypatch):
    monkeypatch.setattr(CappedPaginator, "CAP", 1)
    page = client.get(reverse("admin:usage_intervalreading_changelist"), {"q": "p1"})
    assert "more than 1 result" in page.text
