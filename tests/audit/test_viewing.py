"""Every route by which staff see usage says whose it was."""

import io
from unittest import mock

import pytest
from django.core.management import call_command
from django.db import OperationalError
from django.urls import reverse

from tests import factories as f
from tests.audit.entries import admin_url, entries
from tests.roles.world import add_one_of_everything
from usage.admin.editing import reading_url
from usage.audit.log import record_view
from usage.audit.models import AppendOnly
from usage.models import IntervalBlock, IntervalReading
from usage.series.periods import HOUR, Period

pytestmark = pytest.mark.django_db


def seen_at(client, url):
    before = len(entries("usage.viewed"))
    assert client.get(url).status_code == 200, url
    found = entries("usage.viewed")[before:]
    assert {one.actor_name for one in found} <= {"root@example.com"}
    return {one.customer_id for one in found}


def test_every_page_that_shows_usage(staff):
    first, second = add_one_of_everything(1), add_one_of_everything(2)
    own, both = {first.customer.pk}, {first.customer.pk, second.customer.pk}
    hour = Period.between(first.reading.start, first.reading.end)
    pages = [
        *(reading_url(view, first.series, hour) for view in ("versions", "correct")),
        *map(admin_url, (first.source, first.submission)),
        reverse("admin:intake_submission_file", args=[first.submission.pk]),
        reverse("console:customer", args=[first.customer.pk]),
    ]
    statement = f"{first.statement.day}"
    for url in (
        reverse("market:statement-day", args=[statement]),
        reverse("market:statement-month", args=[statement[:7]]),
    ):
        pages += [f"{url}?party={first.party.mrid}{end}" for end in ("", "&format=csv")]
    for row in (
        first.reading,
        first.block,
        first.replaced,
        first.flag,
        first.bill,
        first.statement,
    ):
        assert seen_at(staff, admin_url(row, "changelist")) == both, row
        pages.append(admin_url(row))
    assert {url: seen for url in pages if (seen := seen_at(staff, url)) != own} == {}
    assert seen_at(staff, admin_url(first.point, "changelist")) == set()
    assert seen_at(staff, admin_url(first.reading, "changelist") + "?q=nothing") == set()


def test_a_look_is_put_down_to_whoever_held_the_point_then(staff):
    point, old, new = f.make_point(), f.make_customer("old"), f.make_customer("new")
    f.move_in(old, point, end="2026-01-02")
    f.move_in(new, point, "2026-01-02", "2026-01-03")
    f.store(point, f.run("2026-01-01", HOUR, [1] * 72))
    days = IntervalBlock.objects.order_by("start")
    assert [seen_at(staff, admin_url(day)) for day in days] == [{old.pk}, {new.pk}, {None}]
    record_view(now=f.NOW, point=point, what="chart")
    assert {one.customer_id for one in entries("usage.viewed")[3:]} == {old.pk, new.pk}


def test_usage_is_withheld_while_the_look_cannot_be_recorded(staff):
    f.store(f.make_point(), f.run("2026-01-01", HOUR, [4321]))
    with mock.patch.object(AppendOnly, "bulk_create", side_effect=OperationalError):
        page = staff.get(admin_url(IntervalReading, "changelist"))
    assert page.status_code == 503
    assert "Try again" in page.text
    assert "4.321" not in page.text


def test_exports_by_the_command():
    customer = f.make_customer()
    f.store(f.move_in(customer, f.make_point()).point, f.run("2026-01-01", HOUR, [1]))
    with mock.patch("sys.argv", ["/usr/bin/meterport", "export_usage"]):
        for chosen in ({"customer": "c1"}, {"point": "p1"}, {}):
            call_command("export_usage", format="csv", stdout=io.StringIO(), **chosen)
    found = entries("usage.viewed")
    assert [one.customer_id for one in found] == [customer.pk, customer.pk, None]
    assert {(one.actor_kind, one.actor_name) for one in found} == {("command", "export_usage")}
