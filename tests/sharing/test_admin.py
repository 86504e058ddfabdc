import re
from dataclasses import replace

import pytest
from django.contrib.auth.models import Permission
from django.core.exceptions import ValidationError

from tests import factories
from tests.sharing.flow import REDIRECT, reads, register
from usage.sharing.models import AccessLogEntry, CustomerAuthorisation, ThirdParty

pytestmark = pytest.mark.django_db
THIRD_PARTIES = "/admin/sharing/thirdparty/"
AUTHORISATIONS = "/admin/sharing/customerauthorisation/"
FIELDS = {
    "name": "New",
    "purpose": "To help.",
    "client_type": "confidential",
    "redirect_uris": REDIRECT,
    "allowed_scopes": ["usage"],
}


@pytest.fixture
def staff(client):
    client.force_login(factories.make_user("staff@example.com", is_staff=True, is_superuser=True))
    return client


def act(client, url, action, row):
    return client.post(url, {"action": action, "_selected_action": row.pk})


def secret_in(response):
    return re.search(r'id="secret-\d+">(\w+)<', response.text)[1]


def test_registering_shows_a_working_secret_once_and_editing_keeps_it(flow, staff):
    assert staff.get(THIRD_PARTIES + "add/").status_code == 200
    secret = secret_in(staff.post(THIRD_PARTIES + "add/", FIELDS))
    new = replace(flow, third_party=ThirdParty.objects.get(name="New"), secret=secret)
    change = f"{THIRD_PARTIES}{new.third_party.pk}/change/"
    assert secret not in staff.get(change).text
    assert new.post(grant_type="client_credentials", scope="account").status_code == 400
    staff.post(change, {**FIELDS, "allowed_scopes": ["usage", "account"]})
    assert new.post(grant_type="client_credentials", scope="account").status_code == 200


@pytest.mark.parametrize(
    "uri",
    [
        "http://advice.example/",
        "http://127.0.0.1.example/",
        "https://a.example/#x",
        "https://me@a.example/",
        "https://a.example:99999/",
        "javascript:alert(1)",
        "https://[",
    ],
)
def test_an_unsafe_redirect_uri_is_refused(staff, uri):
    assert (
        "cannot be used"
        in staff.post(THIRD_PARTIES + "add/", {**FIELDS, "redirect_uris": uri}).text
    )
    with pytest.raises(ValidationError):
        register(redirect_uris=[uri])


def test_rotating_ends_the_old_secret_and_its_tokens(flow, staff):
    token = flow.post(grant_type="client_credentials").json()["access_token"]
    secret = secret_in(act(staff, THIRD_PARTIES, "rotate_secrets", flow.third_party))
    assert flow.post(grant_type="client_credentials").status_code == 401
    assert reads(token) is None
    assert replace(flow, secret=secret).post(grant_type="client_credentials").status_code == 200


def test_suspending_and_resuming(flow, staff):
    token = flow.tokens()["access_token"]
    act(staff, THIRD_PARTIES, "suspend", flow.third_party)
    assert reads(token) is None
    assert flow.browser.get(flow.url()).status_code == 400
    act(staff, THIRD_PARTIES, "resume", flow.third_party)
    assert reads(token)


def test_staff_can_find_and_revoke_but_not_create(flow, staff):
    authorisation = flow.grant()
    AccessLogEntry.objects.create(authorisation=authorisation, read_at=factories.NOW, readings=1)
    assert "Bakery" in staff.get("/admin/sharing/accesslogentry/?q=advice").text
    assert "Shop" in staff.get(f"{AUTHORISATIONS}{authorisation.pk}/change/").text
    assert "Bakery" not in staff.get(AUTHORISATIONS + "?in_force=no").text
    assert staff.get(AUTHORISATIONS + "add/").status_code == 403
    assert staff.get("/admin/sharing/accesstoken/add/").status_code == 404
    act(staff, AUTHORISATIONS, "revoke", authorisation)
    assert CustomerAuthorisation.objects.get().revoked_by == "staff"
    assert "Bakery" in staff.get(AUTHORISATIONS + "?in_force=no&q=advice").text


def test_staff_who_may_only_view_cannot_act(flow, client):
    viewer = factories.make_user("viewer@example.com", is_staff=True)
    viewer.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    client.force_login(viewer)
    token = flow.tokens()["access_token"]
    act(client, AUTHORISATIONS, "revoke", CustomerAuthorisation.objects.get())
    act(client, THIRD_PARTIES, "suspend", flow.third_party)
    assert reads(token)
