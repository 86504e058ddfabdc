"""Readiness, metrics, and the answer during an outage."""

from contextlib import contextmanager
from datetime import timedelta
from unittest import mock

import psycopg
import pytest
from django.db import OperationalError, connection
from django.db.migrations.recorder import MigrationRecorder
from django.test import Client
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from market.models import Tender
from portal.monitoring import readiness
from tests.factories import make_user
from tests.market_factories import make_market, make_party
from tests.market_orders import place
from usage.intake.models import Submission
from usage.jobs.models import Job
from usage.jobs.queue import enqueue
from usage.jobs.running import run_job
from usage.mail.models import Message

TOKEN = "a-token-for-the-metrics"
pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _afresh(settings):
    settings.METERPORT_METRICS_TOKEN = TOKEN
    with mock.patch.multiple(readiness, _latest={}, PATIENCE_SECONDS=60):
        yield


@contextmanager
def database_away():
    def refuse(*_):
        raise OperationalError("db.internal") from psycopg.OperationalError()

    with connection.execute_wrapper(refuse):
        yield


def failing(response):
    return response.status_code, {k for k, v in response.json()["checks"].items() if v != "ok"}


def scrape(client):
    text = client.get("/metrics", headers={"Authorization": f"Bearer {TOKEN}"}).text
    return {
        (sample.name.removeprefix("meterport_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


def test_silent_runners_degrade_a_server_but_leave_it_in_service(client, time_machine):
    now = timezone.now()
    pulse = Job.objects.create(kind=readiness.PULSE, periodic=True, created_at=now, due_at=now)
    run_job(pulse.pk, now=now)
    assert failing(client.get("/readyz?strict")) == (200, set())
    time_machine.move_to(now + timedelta(minutes=4))
    assert failing(client.get("/readyz")) == (200, {"jobs"})
    assert failing(client.get("/readyz?strict")) == (503, {"jobs"})


def test_a_broken_file_store_and_a_missing_migration_are_named(client, settings):
    settings.MEDIA_ROOT = "/dev/null/uploads"
    assert failing(client.get("/readyz")) == (200, {"files", "jobs"})
    MigrationRecorder(connection).record_unapplied("accounts", "0003_invitations")
    assert failing(client.get("/readyz")) == (503, {"migrations", "files", "jobs"})


def test_an_outage_is_a_503_for_people_and_programs_until_it_ends():
    client = Client(raise_request_exception=False)
    client.force_login(make_user())
    with database_away():
        page = client.get("/")
        api = client.get("/openade/v1/usage", headers={"Authorization": "Bearer any"})
        assert failing(Client().get("/readyz"))[0] == 503
        assert Client().get("/healthz").status_code == 503
        assert scrape(Client())["check_ok", "database"] == 0
    for response in (page, api):
        assert (response.status_code, response["Retry-After"]) == (503, "5")
        assert "db.internal" not in response.text
    assert "Back in a moment" in page.text
    assert api.json()["error"] == "temporarily_unavailable"
    assert client.get("/").status_code == 200


def test_an_outage_leaves_a_caller_with_a_token_the_views_own_answer():
    client = Client(headers={"Authorization": "Bearer any"})
    with database_away():
        assert failing(client.get("/readyz"))[0] == 503
        market = client.get("/cts/v1/")
    assert market.json()["EiResponse"]["responseCode"] == market.status_code == 503


def test_metrics_need_their_token(client, settings):
    for header in ("", "Bearer ", f"Bearer {TOKEN}x", f"Basic {TOKEN}", "Bearer é"):
        assert client.get("/metrics", headers={"Authorization": header}).status_code == 401
    settings.METERPORT_METRICS_TOKEN = ""
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404


def test_made_up_paths_and_methods_make_no_new_series(client):
    before = scrape(client).get(("http_requests_total", "OTHER", "unmatched", "404"), 0)
    for word in ("ONE", "TWO"):
        client.generic(word, f"/{word}")
    assert scrape(client)["http_requests_total", "OTHER", "unmatched", "404"] == before + 2


def test_figures_follow_the_rows(client, time_machine):
    time_machine.move_to(now := timezone.now(), tick=False)
    earlier = now - timedelta(seconds=90)
    job = enqueue("intake.import", now=earlier)
    Job.objects.create(kind="mail.deliver", periodic=True, created_at=now, due_at=earlier)  # Idle.
    Message.objects.create(to="a@example.com", created_at=now, due_at=earlier)
    for fields in (
        {"job": job},
        {},
        {"report": {"error": {"cause": "bad", "line": 1}}},
        {"report": {"error": None}},
        {"report": {"error": None}},
        {"received_at": now - timedelta(hours=2)},
    ):
        Submission.objects.create(**{"received_at": now, "size": 1, **fields})
    place(make_market(), make_party())
    expected = {
        ("jobs", "waiting"): 1,
        ("job_lag_seconds", "slow"): 90,
        ("job_lag_seconds", "short"): 0,
        ("mail", "waiting"): 1,
        ("mail_lag_seconds",): 90,
        ("imports_last_hour", "pending"): 1,
        ("imports_last_hour", "failed"): 1,
        ("imports_last_hour", "refused"): 1,
        ("imports_last_hour", "done"): 2,
        ("tenders_total",): Tender.objects.get().pk,
    }
    figures = scrape(client)
    assert {key: figures[key] for key in expected} == expected
