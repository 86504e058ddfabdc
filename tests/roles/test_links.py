"""A role is offered no link that it cannot follow."""

import re
from urllib.parse import urljoin, urlsplit

import pytest
from lxml import html

from portal.roles.definitions import ROLES
from tests.roles.world import add_one_of_everything, staff_member

pytestmark = [pytest.mark.django_db, pytest.mark.postgres_only]


@pytest.mark.parametrize("role", ROLES)
def test_every_kind_of_link_leads_to_a_page(client, role):
    add_one_of_everything(1)
    client.force_login(staff_member(role))
    client.raise_request_exception = False
    waiting, seen, dead = [("/admin/", "")], {"/admin/"}, []
    for url, origin in waiting:
        reply = client.get(url)
        if reply.status_code >= 400:
            dead.append(f"{reply.status_code} {url} on {origin}")
        elif reply.status_code == 200 and "html" in reply["Content-Type"]:
            for link in html.fromstring(reply.text).xpath("//a/@href"):
                target = urljoin(url, link)
                kind = re.sub(r"[0-9a-f-]{36}|\d+", "0", urlsplit(target).path)
                if target.startswith("/admin/") and kind not in seen:
                    seen.add(kind)
                    waiting.append((target, url))
    assert len(seen) > 20
    assert not dead, "\n".join(dead)
