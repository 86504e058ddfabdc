"""Fills an installation for the tests of downloads, and prints how to ask for each."""

import json

from django.conf import settings
from django.test import Client
from django.utils import timezone

from tests import factories, feeds
from tests.market_factories import make_market, make_party
from usage.audit.log import record
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.cursors import Cursor, latest_sequence
from usage.sharing.espi.addresses import Addresses
from usage.sharing.operations import issue_access_token, register_third_party
from usage.sharing.page_tokens import seal_cursor
from usage.sharing.reach import record_reach

CSRF = "c" * 32


def fill(days):
    now, home = timezone.now(), feeds.household()
    party, _ = register_third_party(name="App", purpose="Testing")
    grant = feeds.share(party, home)
    record_reach(ThirdPartyCaller(party), now=now)
    cursor = seal_cursor(party, Cursor(latest_sequence(), grant.pk))
    factories.store(home.point, factories.run("2024-01-01", 900, range(days * 96)))
    make_market()
    make_party(customer=home.agreement.customer)
    record("audit.exported", now=now)
    staff = factories.make_user("staff@example.com", is_staff=True, is_superuser=True)

    def bearer(**options):
        token = issue_access_token(third_party=party, now=now, **options)
        return {"Authorization": f"Bearer {token}"}

    found = {
        "cursor": cursor,
        "subscription": Addresses(party, "").resource(grant.pk),
        "bulk": Addresses(party, "").bulk,
        "app": bearer(authorisation=grant),
        "client": bearer(scope="FB=34_35"),
        "customer": _session(grant.granted_by),
        "staff": _session(staff),
    }
    print(json.dumps(found))


def _session(user):
    client = Client()
    client.force_login(user)
    session = f"{settings.SESSION_COOKIE_NAME}={client.session.session_key}"
    return {"Cookie": f"{session}; {settings.CSRF_COOKIE_NAME}={CSRF}", "X-CSRFToken": CSRF}
