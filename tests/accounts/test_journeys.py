"""In a browser, by keyboard, from a third party's link to the consent page."""

import re

import pyotp
import pytest
from playwright.sync_api import expect

from tests.accessibility import assert_accessible
from tests.accounts.steps import PASSWORD, link_to, make_login
from tests.sharing.flow import Flow

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.sqlite_only]


@pytest.fixture
def flow():
    started = Flow.start()
    started.user.set_password(PASSWORD)
    started.user.save()
    return started


def arrive(page, heading):
    expect(page.get_by_role("heading", name=heading, level=1).last).to_be_visible()
    assert_accessible(page)


def press(page, name, role="button"):
    with page.expect_navigation():
        page.get_by_role(role, name=name).press("Enter")


def submit(page, **fields):
    for name, text in fields.items():
        page.locator(f"[name={name}]").focus()
        page.keyboard.insert_text(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def start_again(page, url):
    page.context.clear_cookies()
    page.goto(url)


def assert_at_consent(page, url):
    expect(page).to_have_url(url)
    expect(page.locator("[name=allow]").first).to_be_visible()


def test_by_letter_then_by_password(page, live_server, flow):
    site, consent = live_server.url, live_server.url + flow.url()
    staff = make_login("staff@example.com", is_staff=True, is_superuser=True)
    page.goto(f"{site}/admin/accounts/invitation/invite/?customer={flow.customer.pk}")
    submit(page, login=staff.email, password=PASSWORD)
    arrive(page, "Logins of")
    press(page, "Make a letter")
    arrive(page, "See your usage online")
    code = page.inner_text("#code")

    start_again(page, consent)
    press(page, "Use an activation code", "link")
    submit(page, code="wrong")
    arrive(page, "Activate your account")
    page.fill("[name=code]", "")
    submit(page, code=code.lower())
    submit(page, email="new@example.com")
    arrive(page, "Check your email")
    start_again(page, site + link_to("new@example.com"))
    arrive(page, "Make your login")
    submit(page, password1=PASSWORD, password2=PASSWORD)
    assert_at_consent(page, consent)

    start_again(page, consent)
    submit(page, login="new@example.com", password=PASSWORD)
    assert_at_consent(page, consent)


def test_by_the_provider_then_with_a_second_factor(page, live_server, flow, provider):
    site, consent = live_server.url, live_server.url + flow.url()
    page.route(re.compile("^https://"), lambda route: route.abort())  # The provider's stylesheet.
    provider.knows("s1", flow.user.email)
    page.goto(consent)
    arrive(page, "Log in")
    press(page, "Continue with Valley ID")
    page.get_by_placeholder("sub").fill("s1")
    press(page, "Authorize")
    assert_at_consent(page, consent)

    page.goto(f"{site}/accounts/")
    press(page, "Set up two-factor login", "link")
    arrive(page, "Set up two-factor login")
    assert page.evaluate("document.querySelector('.qr').naturalWidth") > 0
    app = pyotp.TOTP(page.inner_text("#key").replace(" ", ""))
    submit(page, code=app.now())
    arrive(page, "Your recovery codes")
    press(page, "Done")
    arrive(page, "Login and security")
    press(page, "Change password", "link")
    arrive(page, "Change password")

    start_again(page, consent)
    submit(page, login=flow.user.email, password=PASSWORD)
    arrive(page, "Enter your code")
    submit(page, code=app.now())
    assert_at_consent(page, consent)
