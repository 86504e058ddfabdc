import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import pytest
import time_machine
from django.db import connection

from tests.factories import NOW, make_user
from tests.feeds import DELIVERY_URL, USAGE_URL, bearer
from tests.sharing.flow import register
from usage.sharing import calls
from usage.sharing.limits import count_request
from usage.sharing.models import Call
from usage.sharing.personal_tokens import make_token
from usage.sqlite import journal


def test_a_clients_tokens_share_a_limit_on_every_route(db, settings):
    settings.METERPORT_RATE_LIMIT = 2
    party, favoured = register()[0], register()[0]
    favoured.rate_limit = 3
    favoured.save()
    with time_machine.travel(NOW + timedelta(seconds=45), tick=False) as clock:
        assert [bearer(party).get(USAGE_URL).status_code for _ in "123"] == [200, 200, 429]
        assert [bearer(favoured).get(USAGE_URL).status_code for _ in "1234"][2:] == [200, 429]
        cts = bearer(party).post(DELIVERY_URL, "{}", content_type="application/json")
        assert cts.json()["EiResponse"]["responseCode"] == 429
        others = ["/api/v1/points", "/espi/1_1/resource/Authorization"]
        for refused in (cts, *map(bearer(party).get, others)):
            assert (refused.status_code, refused["Retry-After"]) == (429, "15")
        clock.shift(15)
        assert bearer(party).get(USAGE_URL).status_code == 200


def test_workers_never_count_the_same_number(transactional_db):
    def work(_):
        with closing(connection):
            return [count_request("client", now=NOW) for _ in range(10)]

    with ThreadPoolExecutor(4) as pool:
        assert sorted(n for own in pool.map(work, range(4)) for n in own) == list(range(1, 41))


def test_neither_limit_nor_call_log_fails_a_read_while_sqlite_is_locked(transactional_db, client):
    if connection.vendor != "sqlite":
        pytest.skip("only SQLite has one write lock")
    own = {"Authorization": f"Bearer {make_token(user=make_user(), name='Script', now=NOW)}"}
    third_party = bearer(register()[0])
    with closing(sqlite3.connect(connection.settings_dict["NAME"])) as writer:
        writer.execute("BEGIN IMMEDIATE")
        assert client.get("/api/v1/points", headers=own).status_code == 200
        assert third_party.get("/api/v1/usage?format=xml").status_code == 400
    journal.drain()
    assert Call.objects.get().status == 400


def test_old_and_surplus_calls_are_pruned(db, monkeypatch):
    monkeypatch.setattr(calls, "KEEP_AT_MOST", 2)
    busy, quiet = register()[0], register()[0]
    for party, days in [(quiet, 8), (quiet, 4), (busy, 3), (busy, 2), (busy, 1)]:
        party.calls.create(made_at=NOW - timedelta(days=days), status=200)
    assert calls.prune_calls(now=NOW) == 2
    assert sorted((NOW - call.made_at).days for call in Call.objects.all()) == [1, 2, 4]
