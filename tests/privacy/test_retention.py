import runpy
from datetime import timedelta

import pytest
from django.core.exceptions import ImproperlyConfigured

from market.models import Statement
from market.settlement.issuing import issue_statement, settle
from portal.privacy.retention import apply_retention, cutoff
from portal.settings import privacy
from tests.bills import stored_bills
from tests.factories import at, instant, run, store, stored
from tests.privacy.story import NOW, TRADED_ON
from usage.intake.models import Submission
from usage.jobs.running import run_due
from usage.models import Flag, Repeat, ReplacedBlock
from usage.series.periods import HOUR
from usage.sharing.models import AccessLogEntry

A_YEAR_ON = at("2026-04-02T09:00")


def starts(story):
    return [reading.start for own in stored(story.point).values() for reading in own]


def test_old_readings_go_without_a_gap_or_a_new_statement(story, settings):
    settle(story.terms, now=NOW)
    statements, before = list(Statement.objects.values()), starts(story)
    assert apply_retention(now=A_YEAR_ON) == {}
    assert "until you ask for erasure" in story.client.get("/privacy/").text

    settings.METERPORT_RETENTION_DAYS = 365
    apply_retention(now=A_YEAR_ON)
    assert "kept for 365 days" in story.client.get("/privacy/").text
    assert starts(story) == [start for start in before if start >= instant("2025-04-02")]
    for model in (ReplacedBlock, Repeat):
        assert min(one.start for one in model.objects.all()) == at("2025-04-02")
    assert [one.tariff for one in stored_bills()] == ["Sam's tariff"]
    assert not any(apply_retention(now=A_YEAR_ON).values())

    settings.METERPORT_RETENTION_DAYS = None
    assert issue_statement(story.party, TRADED_ON, now=A_YEAR_ON) is None
    assert list(Statement.objects.values()) == statements
    store(story.point, run("2025-04-02", HOUR, [2001]))
    assert not Flag.objects.filter(kind="gap").exists()


def test_the_job_removes_old_files_and_reads(story, settings):
    settings.METERPORT_RETENTION_DAYS = 365
    assert AccessLogEntry.objects.exists()
    run_due(now=at("2199-01-01") + timedelta(days=400))
    assert not AccessLogEntry.objects.exists()
    assert not any(one.file or one.report["series"] for one in Submission.objects.all())
    folders = settings.MEDIA_ROOT, settings.METERPORT_WATCH_FOLDER
    assert [path for root in folders for path in root.rglob("*") if path.is_file()] == []


def test_days_that_settlement_may_adjust_are_spared(story, settings):
    settings.METERPORT_RETENTION_DAYS = 365
    story.terms.open_days = 500
    story.terms.save()
    assert cutoff(NOW) < NOW - timedelta(days=502)


@pytest.mark.parametrize("text", ["0", "7", "364", "-400", "1e3", "two years", "36501"])
def test_a_slip_in_the_setting_stops_the_start(monkeypatch, text):
    monkeypatch.setenv("METERPORT_RETENTION_DAYS", text)
    with pytest.raises(ImproperlyConfigured, match="from 365 to 36500"):
        runpy.run_path(privacy.__file__)
