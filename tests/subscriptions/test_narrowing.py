"""How a third party that keeps a copy learns of a narrowing."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.factories import make_point, move_in
from tests.feeds import share
from tests.subscriptions.test_cursors import Subscriber
from tests.subscriptions.test_notifications import SITE, listen  # noqa: F401
from usage.sharing.espi.addresses import Addresses
from usage.sharing.opaque import point_id
from usage.sharing.operations import amend_authorisation, grant_authorisation

pytestmark = pytest.mark.django_db


def amend(consent, **wanted):
    amend_authorisation(consent, user=consent.granted_by, now=timezone.now(), **wanted)


@pytest.mark.parametrize("own_token", [True, False])
def test_a_cursor_brings_what_is_left_and_names_the_points(party, home, own_token):
    customer = home.agreement.customer
    barn = move_in(customer, make_point("barn"))
    consent = grant_authorisation(
        third_party=party, customer=customer, user=customer.users.get(), now=timezone.now()
    )
    client = Subscriber(party, consent if own_token else None)
    client.poll()
    amend(consent, daily_only=True, tenancy_ids=frozenset({home.pk}))
    assert client.poll() == [24, 24]
    assert client.withdrawals() == {
        "withdrawn": [],
        "ended": [{"point": point_id(party, barn), "still_shared": False}],
        "narrowed": [{"point": point_id(party, home)}],
    }
    assert (client.poll(), client.withdrawals()) == ([], {"withdrawn": [], "ended": []})


def test_either_style_is_notified(party, home, listen):  # noqa: F811
    consent = share(party, home)
    told = listen()
    amend(consent, expires_at=timezone.now() + timedelta(days=9))
    assert told() == [Addresses(party, SITE).authorization(consent.pk)]
    told = listen("openade")
    amend(consent, daily_only=True)
    routes = [url.partition("?")[0] for url in told()]
    assert routes == [f"{SITE}/openade/v1/usage", f"{SITE}/openade/v1/withdrawals"]
