"""Every registered model, whoever registers it."""

import pytest
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from tests.audit.entries import admin_url
from tests.factories import make_user
from tests.roles.world import add_one_of_everything, add_to_the_first, listed_rows

pytestmark = [pytest.mark.django_db, pytest.mark.sqlite_only]


OFFERED = (
    "(//option[not(@selected)] | //label[input] | //*[@id='changelist-filter']//a)"
    "[contains(., 'many-')]"
)


def queries_at(client, urls):
    counts = {}
    for url in urls:
        with CaptureQueriesContext(connection) as queries:
            page = client.get(url)
        assert page.status_code in (200, 302, 403), url
        if page.status_code == 200:
            assert html.fromstring(page.text).xpath(OFFERED) == [], url
            counts[url] = len(queries)
    return counts


def test_no_page_grows_with_its_rows_or_offers_them_all(client):
    client.force_login(root := make_user("root@example.com", is_staff=True, is_superuser=True))
    first = add_one_of_everything(1)
    add_to_the_first(first, first)
    rows = [listed_rows(model, root).first() for model in admin.site._registry]
    urls = [admin_url(row, page) for row in rows for page in ("changelist", "add", "change")]
    few = queries_at(client, urls)
    add_to_the_first(first, add_one_of_everything(2))
    many = queries_at(client, few)
    assert {url: (few[url], many[url]) for url in few if many[url] > few[url]} == {}
