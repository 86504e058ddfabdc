from datetime import date, timedelta

import pytest
import time_machine
from django.utils import timezone

from portal.privacy.erasure.erasing import erase_customer
from tests import test_access_table as access
from tests.access import routes
from tests.access.world import World
from tests.factories import run, store
from tests.feeds import USAGE_URL, bearer, household, parse, share, values
from tests.privacy.story import places_that_hold
from tests.sharing.flow import Flow, reads, register
from tests.sqlite.locking import ON_SQLITE, locked
from usage.audit.models import AuditEntry
from usage.sharing.models import AccessLogEntry, AuditRead, CustomerAuthorisation, Reach
from usage.sharing.operations import revoke_authorisation, rotate_secret
from usage.sqlite import journal

pytestmark = ON_SQLITE


@pytest.mark.parametrize(
    ("caller", "log"),
    [
        ("personal token", None),
        ("staff", AuditEntry),
        ("with account", AccessLogEntry),
        ("client credentials", AccessLogEntry),
        ("owner", None),
        ("auditor", AuditRead),
    ],
)
def test_every_data_route_answers_and_logs_as_it_does_with_the_lock_free(caller, log):
    world = World()
    client = world.callers()[caller]()
    expected = access.REFUSED | access.TABLE[caller]
    for probe in (routes.statement_api, routes.statement_pages, routes.day_view):
        del expected[probe]  # These probes write what they then ask for.

    def logged_by_asking():
        before = log and log.objects.count()
        assert {probe: probe(client, world) for probe in expected} == expected
        return before

    with locked():
        first = logged_by_asking()
    journal.drain()
    if log:
        second = logged_by_asking()
        assert second - first == log.objects.count() - second > 0


class Reader:
    """A third party that keeps up by cursor, as the manual says to."""

    def __init__(self):
        self.party, self.home = register()[0], household()
        store(self.home.point, run("2026-01-01", 86400, [1000, 2000]))
        self.grant = share(self.party, self.home)
        self.api, self.since = bearer(self.party), {}

    def pull(self):
        response = self.api.get(USAGE_URL, self.since)
        assert response.status_code == 200
        self.since = {"since": response["Meterport-Cursor"]}
        return values(parse(response.getvalue()))

    def withdrawals(self):
        return self.api.get("/openade/v1/withdrawals", self.since).json()


def test_the_end_of_a_consent_that_was_only_pulled_under_the_lock_is_reported():
    reader = Reader()
    with locked():
        assert reader.pull() == [1, 2]
        reader.pull()
        assert len(journal.entries(Reach)) == 1
    revoke_authorisation(reader.grant, now=timezone.now())
    assert [one["still_shared"] for one in reader.withdrawals()["ended"]] == [False]
    assert reader.pull() == []


def test_history_of_a_consent_that_a_cursor_passed_under_the_lock_comes_afterwards():
    reader, other = Reader(), household("c2")
    store(other.point, run("2026-01-01", 86400, [7000]))
    assert reader.pull() == [1, 2]
    share(reader.party, other)
    with locked():
        reader.pull()
    assert reader.pull() == [7]
    assert reader.pull() == []


@pytest.mark.parametrize(
    "narrowing", [{"history_start": date(2026, 1, 2)}, {"revoked_at": timezone.now()}]
)
def test_a_change_passed_over_under_the_lock_comes_once_it_is_shared_again(narrowing):
    reader = Reader()
    reader.pull()
    CustomerAuthorisation.objects.update(**narrowing)
    store(reader.home.point, run("2026-01-01", 86400, [5000]))
    with locked():
        assert reader.pull() == []
    CustomerAuthorisation.objects.update(**dict.fromkeys(narrowing))
    assert reader.pull() == [5, 2]


def test_a_client_token_is_issued_under_the_lock_and_ends_as_any_does():
    flow = Flow.start()
    with locked():
        tokens = [flow.post(grant_type="client_credentials").json()["access_token"] for _ in "ab"]
        assert reads(tokens[0]) == []
        with time_machine.travel(timezone.now() + timedelta(hours=1)):
            assert reads(tokens[0]) is None
    assert flow.post("/oauth/revoke/", token=tokens[0]).status_code == 200
    assert [reads(token) for token in tokens] == [None, []]
    with locked():
        last = flow.post(grant_type="client_credentials").json()["access_token"]
    rotate_secret(flow.third_party)
    assert reads(last) is None


def test_what_must_write_gets_503_and_works_when_sent_again():
    flow = Flow.start()
    tokens, code = flow.tokens(), flow.code()
    revoke = f"/sharing/{flow.customer.authorisations.earliest('pk').pk}/revoke/"
    with locked():
        page = flow.browser.post(revoke)
        calls = [
            flow.refresh(tokens),
            flow.redeem(code),
            flow.post("/oauth/revoke/", token=tokens["access_token"]),
        ]
    assert {(one.status_code, one["Retry-After"]) for one in [page, *calls]} == {(503, "5")}
    assert "cannot save your change" in page.text
    assert "it is still shared as before" in page.text
    assert {one.json()["error"] for one in calls} == {"temporarily_unavailable"}
    assert flow.redeem(code).status_code == 200
    token = flow.refresh(tokens).json()["access_token"]
    assert reads(token)
    flow.browser.post(revoke)
    assert reads(token) is None


def test_erasure_reaches_what_was_written_under_the_lock(client, settings, tmp_path):
    settings.MEDIA_ROOT = settings.METERPORT_WATCH_FOLDER = tmp_path
    reader = Reader()
    customer = reader.home.agreement.customer
    user = customer.users.get()
    with locked():
        client.force_login(user)
        session = client.session
        session["address"] = user.email
        session.save()
        reader.pull()
    assert "sessions" in places_that_hold([user.email])
    erase_customer(customer, now=timezone.now())
    assert places_that_hold([user.email]) == set()
    assert not journal.is_waiting()
    assert client.get("/usage/").url.startswith("/accounts/login/")
    assert reader.pull() == []
