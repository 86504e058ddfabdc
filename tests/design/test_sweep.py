"""WCAG 2.2 AA and a quiet console, on every market, developer, import and error page."""

from io import BytesIO

import pytest
from django.template.loader import render_to_string
from django.utils import timezone

from market.models import SettlementTerms
from tests.factories import make_customer, make_user
from tests.intake.files import usage_csv
from usage.branding.models import Brand
from usage.jobs.running import run_due

pytestmark = pytest.mark.sqlite_only


def test_the_market_with_nothing_in_it(walk, trader):
    walk.log_in(trader.user)
    walk.check(*trader.lists(), "/market/leave/", "/market/schedule/upload/")
    walk.check("/market/tenders/new/?market=hourly&date=2027-01-05", "/market/calendar/")
    walk.press("Make a link")
    walk.check("/market/prices/?date=soon", status=400)
    SettlementTerms.objects.all().delete()
    walk.check("/market/statements/")
    newcomer = make_user("new@example.com")
    walk.log_in(newcomer)
    walk.check("/market/join/")
    for account in ("home", "shop"):
        make_customer(account, user=newcomer, name=account)
    walk.check("/market/join/")


def test_the_market_in_full_and_in_yellow(walk, trader, time_machine):
    Brand.objects.create(name="Tor Valley Community Energy and Water", colour="#ffdd00")
    trader.fill(range(4))
    walk.log_in(trader.user)
    walk.check(*trader.lists(), *trader.details())
    walk.open(f"/market/tenders/day/{trader.query}&draft=1")
    walk.page.locator("table input").nth(1).fill("")
    walk.press("Review")
    assert "Nothing has been placed" in walk.page.get_by_role("alert").inner_text()
    walk.page.fill("#id_price", "10")
    walk.press("Review")
    assert walk.page.get_by_role("button", name="Confirm").is_visible()

    time_machine.move_to(trader.settle())
    walk.log_in(trader.user)
    walk.check(*trader.statements())
    walk.log_in(trader.staff)
    walk.check(*trader.for_staff())


def test_the_developers_portal(walk, builder):
    walk.check(*(f"/developers/{name}" for name in ("", "guide/", "reference/", "login/")))
    walk.page.get_by_label("Email").fill("nobody@example.com")
    walk.page.get_by_label("Password").fill("wrong")
    walk.press("Log in")
    walk.take_cookies(builder.client)
    walk.check(*builder.lists()[2:], "/developers/password/", "/developers/applications/new/")
    walk.page.get_by_label("Name").fill("Second")
    walk.page.get_by_label("Purpose").fill("To advise.")
    walk.press("Register an application")
    assert walk.page.locator("#credentials").is_visible()
    builder.fill(["solar"])
    walk.take_cookies(builder.client)
    walk.check(*builder.lists())


def test_the_error_pages_in_black(walk, trader):
    Brand.objects.create(colour="#000000", support_email="help@tor.example", support_phone="0100")
    walk.check("/nowhere", status=404)
    walk.log_in(make_user("clerk@example.com", is_staff=True))
    walk.check("/market/auctions/1/", status=403)
    for name in ("400", "403_csrf", "429", "500"):
        body = render_to_string(f"{name}.html")
        walk.page.route(f"**/{name}", lambda route, _, body=body: route.fulfill(body=body))
        walk.check(f"/{name}")


def test_the_brand_form_and_an_import(walk, client):
    client.force_login(make_user(is_staff=True, is_superuser=True))
    walk.take_cookies(client)
    imports = "/admin/intake/submission/"
    good, bad = (
        client.post(f"{imports}add/", {"file": BytesIO(content), "point": "barn"}).url
        for content in (usage_csv(1, 2), b"not,readings\n1,2\n")
    )
    walk.check(good, f"{imports}add/", "/admin/branding/brand/1/change/")
    run_due(now=timezone.now())
    walk.check(good, bad)
