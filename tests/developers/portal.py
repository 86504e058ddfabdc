"""A developer's steps through the portal."""

import html
import re

from django.test import Client

from tests.factories import PASSWORD
from tests.sharing.flow import REDIRECT, Flow
from usage.sharing.models import ThirdParty

DETAILS = {"name": "Advice", "purpose": "To find you a tariff.", "redirect_uris": REDIRECT}


def sign_up(email="developer@example.com"):
    browser = Client()
    assert browser.post("/developers/", {"email": email, "password": PASSWORD}).status_code == 302
    return browser


def exports(response):
    return dict(re.findall(r"export (\w+)='(.*)'", html.unescape(response.content.decode())))


def register(browser, **details):
    """The new application's flow, in which `browser` has yet to become a customer."""
    shown = exports(browser.post("/developers/applications/new/", DETAILS | details))
    third_party = ThirdParty.objects.get(client_id=shown["CLIENT_ID"])
    return Flow(None, None, None, third_party, shown["CLIENT_SECRET"], browser)


def page_of(flow, tab=""):
    return f"/developers/applications/{flow.third_party.client_id}/{tab}"


def consent(flow, kind="solar"):
    flow.browser.post(f"/developers/sandbox/{kind}/")
    return api(flow.tokens()["access_token"])


def api(token):
    return Client(headers={"Authorization": f"Bearer {token}"})
