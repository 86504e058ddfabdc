import errno
from datetime import timedelta
from unittest import mock

import pytest
from django.db import Error, connection, transaction

from tests.factories import NOW
from usage.formats.errors import Refusal
from usage.jobs.outages import StoreUnavailableError, is_outage
from usage.jobs.queue import enqueue
from usage.jobs.registry import HANDLERS, handler
from usage.jobs.running import run_job

pytestmark = pytest.mark.django_db
FULL = OSError(errno.ENOSPC, "No space left on device")


def meets_a_full_disk(*, attempts):
    handler("write", attempts=attempts)(mock.Mock(side_effect=FULL))
    return enqueue("write", now=NOW)


@pytest.fixture(autouse=True)
def _own_handlers():
    with mock.patch.dict(HANDLERS, clear=True):
        yield


def test_an_outage_costs_no_attempt_for_a_week_and_is_tried_at_least_every_five_minutes():
    job = meets_a_full_disk(attempts=2)
    for hours in range(0, 7 * 24, 12):
        now = NOW + timedelta(hours=hours)
        assert run_job(job.pk, now=now)
        job.refresh_from_db()
        assert (job.state, job.attempts) == ("waiting", 0)
        assert timedelta(seconds=2) <= job.due_at - now < timedelta(minutes=6)
    for days in (7, 8):
        assert run_job(job.pk, now=NOW + timedelta(days=days))
    job.refresh_from_db()
    assert (job.state, job.error) == ("failed", "OSError: [Errno 28] No space left on device")


def test_a_job_with_one_attempt_is_not_repeated_after_an_outage():
    job = meets_a_full_disk(attempts=1)
    run_job(job.pk, now=NOW)
    job.refresh_from_db()
    assert job.state == "failed"


def test_a_fault_of_the_job_is_no_outage():
    with pytest.raises(Error) as wrong, transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT * FROM nowhere")
    missing = FileNotFoundError(errno.ENOENT, "No such file")
    assert not any(map(is_outage, [wrong.value, missing, Refusal("not a meter file")]))
    assert all(map(is_outage, [FULL, StoreUnavailableError()]))
