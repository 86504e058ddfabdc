from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Event
from unittest import mock
from uuid import uuid4

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests.factories import NOW, make_customer
from usage.jobs.models import Job
from usage.jobs.queue import due_jobs, enqueue, retry
from usage.jobs.registry import HANDLERS, SHORT, handler, periodic
from usage.jobs.running import finish, run_due, run_job
from usage.models import Customer

pytestmark = pytest.mark.django_db
MINUTE = timedelta(minutes=1)


@pytest.fixture(autouse=True)
def _own_handlers():
    with mock.patch.dict(HANDLERS, clear=True):
        yield


def test_a_job_runs_once_when_due_and_keeps_its_result():
    handler("double")(lambda now, number: 2 * number)
    job = enqueue("double", {"number": 4}, now=NOW, due_at=NOW + MINUTE)
    assert [run_job(job.pk, now=NOW + n * MINUTE) for n in range(3)] == [False, True, False]
    job.refresh_from_db()
    assert (job.state, job.result) == ("done", 8)


def test_a_key_merges_jobs_only_until_one_starts():
    handler("note")(lambda now: None)
    first = enqueue("note", now=NOW, key="k", due_at=NOW + MINUTE)
    assert enqueue("note", now=NOW, key="k") == first
    assert run_due(now=NOW) == 1
    assert enqueue("note", now=NOW, key="k") != first


def test_a_failing_job_backs_off_gives_up_and_can_be_retried():
    handler("bad", attempts=3)(lambda now: 1 // 0)
    job = enqueue("bad", now=NOW)
    ran = [second for second in range(60) if run_due(now=NOW + timedelta(seconds=second))]
    assert len(ran) == 3
    assert 5 <= ran[1] < ran[2] - ran[1]
    job.refresh_from_db()
    assert (job.state, job.error.split(":")[0]) == ("failed", "ZeroDivisionError")
    assert retry(job, now=NOW)
    assert run_due(now=NOW) == 1


def test_a_periodic_job_runs_once_a_period_and_an_idle_look_writes_nothing():
    periodic("tick", every=60 * MINUTE)(lambda now: None)
    periodic("never", every=MINUTE, when=lambda: False)(lambda now: None)
    assert [run_due(now=NOW + n * MINUTE) for n in (0, 0, 59, 60, 600, 601)] == [1, 0, 0, 1, 1, 0]
    with CaptureQueriesContext(connection) as queries:
        run_due(now=NOW)
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}


def test_a_dead_workers_job_is_taken_up_but_not_for_ever():
    handler("note", attempts=2)(lambda now: None)
    for attempts in (1, 2):
        job = enqueue("note", now=NOW)
        began = timezone.now()  # Since the database started, or its restart would be to blame.
        Job.objects.filter(pk=job.pk).update(state="running", attempts=attempts, started_at=began)
    run_due(now=NOW)
    assert list(Job.objects.order_by("pk").values_list("state", flat=True)) == ["done", "failed"]


def test_a_worker_that_lost_its_lease_commits_nothing():
    @handler("late")
    def late(now):
        Job.objects.update(lease=uuid4())
        with transaction.atomic():
            make_customer()
            finish()

    assert run_job(enqueue("late", now=NOW).pk, now=NOW)
    assert not Customer.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_a_worker_inside_a_long_transaction_keeps_its_job():
    started, release = Event(), Event()

    @handler("long")
    def long(now):
        with transaction.atomic():
            make_customer()
            started.set()
            release.wait(60)

    def work():
        run_job(job.pk, now=NOW)
        connection.close()

    job = enqueue("long", now=NOW)
    with ThreadPoolExecutor() as pool:
        pool.submit(work)
        assert started.wait(60)
        later = NOW + 600 * MINUTE
        seen = due_jobs(lane=SHORT, now=later), run_job(job.pk, now=later)
        release.set()
    assert seen == ([], False)
    assert Job.objects.get().state == "done"
