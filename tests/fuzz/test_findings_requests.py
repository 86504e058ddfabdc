"""Requests that once made the server fail."""

from contextlib import closing
from http.client import HTTPConnection

import pytest
from django.core.wsgi import get_wsgi_application
from django.test import RequestFactory

from portal.malformed import screen_content_type
from tests.factories import make_user
from tests.installations import PATIENCE

pytestmark = pytest.mark.django_db
UNREADABLE = ["a/b; c*=bogus''%ff", "a/b; c*=x; c*0=y", "a/b; charset*=utf-8''%00"]


def test_a_cookie_that_spells_nul_is_no_login(client):
    response = client.get("/usage/", HTTP_COOKIE='sessionid="aaaaaaaa\\000"')
    assert response.url.startswith("/accounts/login/")


def test_every_route_for_a_token_describes_what_any_of_them_may_answer(client):
    paths = client.get("/api/schema/", {"format": "json"}).json()["paths"]
    for path in paths.keys() - {"/oauth/authorize/", "/oauth/token/", "/oauth/revoke/"}:
        for operation in paths[path].values():
            wanted = {"401", "429", "503", "404" if "{" in path else "400"}
            assert wanted <= operation["responses"].keys(), path


@pytest.mark.parametrize("charset", ["binary", "cp037", "utf-16", "utf-7"])
def test_the_charset_of_a_body_does_not_garble_the_query(client, charset):
    response = client.generic(
        "GET", "/accounts/login/?next=/usage/%2B2AA-", CONTENT_TYPE=f"text/csv; charset={charset}"
    )
    assert 'value="/usage/+2AA-"' in response.text


@pytest.mark.parametrize("media_type", UNREADABLE)
def test_an_unreadable_accept_is_refused(client, media_type):
    response = client.get("/api/v1/imports", headers={"Accept": f"text/html, {media_type}"})
    assert (response.status_code, response.text) == (
        400,
        "Accept: its parameters cannot be read.\n",
    )


@pytest.mark.parametrize(
    "media_type", [*UNREADABLE, *(f"a/b; charset={name}" for name in ("hex", "idna", "undefined"))]
)
def test_an_unreadable_content_type_is_refused(media_type):
    environ = RequestFactory().get("/healthz").environ | {"CONTENT_TYPE": media_type}
    statuses = []
    body = screen_content_type(get_wsgi_application())(environ, lambda s, _: statuses.append(s))
    assert (statuses, body) == (
        ["400 Bad Request"],
        [b"Content-Type: its parameters cannot be read.\n"],
    )


@pytest.mark.postgres_only
def test_nul_in_a_filter_of_the_admin_is_refused(client):
    client.force_login(make_user(is_staff=True, is_superuser=True))
    response = client.get("/admin/usage/flag/", {"note": "a\0b"})
    assert (response.status_code, response.text) == (400, "The address holds NUL (%00).\n")


@pytest.mark.parametrize("query", ["name__regex=(", "name__iregex=(a*)*b", "id__range=123"])
def test_a_list_of_the_admin_takes_no_pattern_or_range(client, query):
    client.force_login(make_user(is_staff=True, is_superuser=True))
    assert client.get(f"/admin/usage/customer/?{query}").status_code == 400


@pytest.mark.sqlite_only
def test_the_real_server_refuses_what_fails_before_any_middleware(installation):
    address = installation.start().removeprefix("http://")
    for query, charset, words in [("", "hex", b"Content-Type"), ("&" * 1001, "utf-8", b"too many")]:
        with closing(HTTPConnection(address, timeout=PATIENCE)) as server:
            server.request("GET", f"/?{query}", headers={"Content-Type": f"a/b; charset={charset}"})
            response = server.getresponse()
            assert response.status == 400
            assert words in response.read()
