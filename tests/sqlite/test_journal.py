import gc
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from datetime import timedelta
from unittest import mock

import pytest
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from tests.factories import NOW, make_user
from tests.sharing.flow import register
from tests.sqlite.locking import ON_SQLITE, locked
from usage.audit.models import AuditEntry
from usage.jobs.queue import due_jobs
from usage.jobs.registry import SHORT
from usage.jobs.running import run_due
from usage.sharing.models import Call
from usage.sqlite import journal, sidefile

pytestmark = ON_SQLITE


def note(*actions):
    journal.insert(AuditEntry(at=NOW, action=action) for action in actions)


def noted():
    return list(AuditEntry.objects.order_by("pk").values_list("action", flat=True))


def test_a_write_goes_straight_in_when_it_can():
    note("a")
    assert (noted(), journal.is_waiting()) == (["a"], False)


def test_a_row_that_waited_is_the_row_that_would_have_been_written():
    fields = {
        "at": NOW + timedelta(microseconds=123456),
        "action": "'); \"é\N{ELECTRIC LIGHT BULB}",
        "customer_id": 2**62 + 1,
        "details": {"when": NOW, "points": [1, None], "text": '{"a": 1}'},
    }
    journal.insert([AuditEntry(**fields)])
    with locked():
        journal.insert([AuditEntry(**fields)])
        assert AuditEntry.objects.count() == 1
    journal.drain()
    direct, waited = AuditEntry.objects.order_by("pk").values()
    assert waited == direct | {"id": waited["id"]}


def test_no_write_overtakes_one_that_waits(monkeypatch):
    monkeypatch.setattr(journal, "_BATCH", 2)
    user = make_user()
    with locked():
        note("a", "b", "c")
        journal.update(user, name="Earlier")
        note("d", "e")
    journal.update(user, name="Later")
    note("f")
    journal.drain()
    user.refresh_from_db()
    assert (noted(), user.name, journal.is_waiting()) == (list("abcdef"), "Later", False)


def test_a_crash_between_applying_and_forgetting_repeats_nothing():
    with locked():
        note("a")
    with mock.patch.object(journal, "_forget"):
        journal.drain()
    assert journal.is_waiting()
    note("b")
    assert (noted(), journal.is_waiting()) == (["a", "b"], False)


def test_a_drain_that_is_rolled_back_loses_nothing():
    with locked():
        note("a")
    with suppress(ZeroDivisionError), transaction.atomic():
        journal.drain()
        assert noted() == ["a"]
        raise ZeroDivisionError
    assert noted() == []
    journal.drain()
    assert noted() == ["a"]


def test_writers_and_drainers_at_once_apply_each_entry_once(monkeypatch):
    monkeypatch.setattr(journal, "_BATCH", 3)
    with locked():
        note(*(f"early {n}" for n in range(30)))

    def work(worker):
        with closing(connection), closing(sidefile):
            for n in range(5):
                note(f"{worker} {n}")
            journal.drain()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert len(noted()) == len(set(noted())) == 50


def test_a_write_that_gave_up_leaves_no_cursor_for_another_thread_to_free():
    def cursors():
        return sum(issubclass(type(one), sqlite3.Cursor) for one in gc.get_objects())

    gc.disable()
    try:
        before = cursors()
        with locked():
            note("a")
        assert cursors() <= before
    finally:
        gc.enable()


def test_a_new_side_file_numbers_its_entries_after_those_applied():
    with locked():
        note("a")
    journal.drain()
    sidefile.close()
    sidefile.path().unlink()
    with locked():
        note("b")
    journal.drain()
    assert noted() == ["a", "b"]
    assert sidefile.path().stat().st_mode & 0o077 == 0


def test_rows_of_a_deleted_owner_are_dropped_and_hold_up_no_others():
    kept, gone = register()[0], register()[0]
    with locked():
        journal.insert(Call(third_party=one, made_at=NOW, status=200) for one in (gone, kept))
    gone.delete()
    journal.drain()
    assert Call.objects.get().third_party == kept


def test_an_entry_that_cannot_be_applied_is_kept_and_stops_no_page(client, caplog):
    with locked():
        note(None)
    assert client.get("/accounts/login/").status_code == 200
    assert "could not be applied" in caplog.text
    with pytest.raises(IntegrityError):
        journal.drain()
    assert journal.is_waiting()


def test_a_job_drains_it_when_no_request_comes():
    with locked():
        note("a")
    now = timezone.now()
    due_jobs(lane=SHORT, now=now)
    run_due(now=now + timedelta(seconds=2))
    assert "a" in noted()
    assert not journal.is_waiting()
