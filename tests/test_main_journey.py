"""A real meter file in, consent in a browser, both pulls by the example client, and revocation."""

import json
from decimal import Decimal
from queue import Queue
from threading import Thread

import pytest
import requests
from authlib.integrations.base_client import OAuthError
from authlib.integrations.requests_client import OAuth2Session
from playwright.sync_api import expect

from examples import third_party_client as example
from tests.installations import PATIENCE, free_port
from tests.samples import shared

METER_FILE = "samples/meter-files/espi/pge_share_my_data_fall_dst.xml"
POINT = "1234567890"


def ask_for_consent(session, site, monkeypatch):
    """Start the client. Give the URL that it opens, and the thread that waits for the answer."""
    opened = Queue()
    monkeypatch.setattr(example.webbrowser, "open", opened.put)
    metadata = requests.get(f"{site}/.well-known/oauth-authorization-server", timeout=30).json()
    client = Thread(
        target=example.get_consent, args=(session, metadata), kwargs={"browser": True}, daemon=True
    )
    client.start()
    return opened.get(timeout=PATIENCE), client


def consent_to_one_point(page, url, login, point):
    page.goto(url)
    page.get_by_label("Email").fill(login["email"])
    page.get_by_label("Password").fill(login["password"])
    page.get_by_role("button", name="Log in").click()
    expect(page.get_by_label(point)).to_be_visible()
    for box in page.locator("input[name=points]").all():
        box.uncheck()
    page.get_by_label(point).check()
    page.get_by_role("button", name="Allow").click()
    expect(page.get_by_text("You can close this tab")).to_be_visible()


def test_from_a_meter_file_to_a_third_party_and_back_to_refusal(installation, page, monkeypatch):
    meter_file = shared(METER_FILE)
    site = installation.start("demo", "--json")
    demo = json.loads(installation.server_output)
    installation.run("import_usage", meter_file, "--customer", "demo")

    session = OAuth2Session(
        demo["third_party"]["client_id"],
        demo["third_party"]["client_secret"],
        scope="usage",
        redirect_uri=f"http://127.0.0.1:{free_port()}/callback",
        code_challenge_method="S256",
    )
    url, client = ask_for_consent(session, site, monkeypatch)
    consent_to_one_point(page, url, demo["customer"], POINT)
    client.join(PATIENCE)

    ((point, readings),) = example.pull_usage(session, site).items()
    assert len(readings) == 49
    assert sum(reading.kwh for reading in readings) == Decimal("60.657299")
    assert example.hourly_delivery(session, site, point, readings) == "49 hours, 60.657299 kWh net"

    page.goto(f"{site}/sharing/")
    authorisation = page.get_by_role("article").filter(has_text=POINT)
    expect(authorisation.get_by_text("49 readings")).to_have_count(2)
    expect(authorisation).to_contain_text("2 Nov 2019, 00:00 PDT to 4 Nov 2019, 00:00 PST")
    authorisation.get_by_role("button", name="Revoke").click()
    expect(authorisation.get_by_text("Revoked on")).to_be_visible()

    with pytest.raises(requests.HTTPError, match=r"^401"):
        example.pull_usage(session, site)
    with pytest.raises(requests.HTTPError, match=r"^401"):
        example.hourly_delivery(session, site, point, readings)
    with pytest.raises(OAuthError, match="invalid_grant"):
        session.refresh_token(f"{site}/oauth/token/")
