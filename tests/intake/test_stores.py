"""Everything that touches kept files, on disk and in a bucket."""

import os
import runpy
import tracemalloc
from datetime import timedelta
from io import BytesIO
from pathlib import Path
from unittest import mock

import pytest
from django.core.files.storage import default_storage
from django.db import OperationalError, connection
from django.utils import timezone

from portal.privacy.erasure.erasing import erase_customer
from portal.privacy.retention import apply_retention
from portal.settings import storage as storage_settings
from tests import services
from tests.factories import NOW, make_customer, make_point, make_user, move_in
from tests.installations import free_port
from tests.intake.files import usage_csv
from tests.intake.test_api import send, system
from usage.formats.limits import MB
from usage.intake.forgetting import texts_of
from usage.intake.models import Submission
from usage.intake.receiving import folder_for, receive
from usage.intake.strays import remove_strays
from usage.jobs.running import run_due

pytestmark = [pytest.mark.django_db, pytest.mark.sqlite_only]
IMPORTS = "/admin/intake/submission/"
LOCAL = storage_settings.STORAGES


def storages_for(env):
    with mock.patch.dict(os.environ, env):
        return runpy.run_path(storage_settings.__file__)["STORAGES"]


@pytest.fixture(scope="module")
def bucket():
    with services.s3() as service, mock.patch.dict(os.environ, service.env):
        yield service


@pytest.fixture(params=["disk", "bucket"])
def store(request, settings, tmp_path):
    settings.STORAGES, settings.MEDIA_ROOT = LOCAL, tmp_path / "uploads"
    if request.param == "bucket":
        request.getfixturevalue("bucket")
        settings.STORAGES = storages_for({"METERPORT_S3_PREFIX": f"tests/{tmp_path.name}"})


def keep(stream, *, now=NOW):
    return receive(stream, name="a.csv", door="api", sender="test", options={}, now=now)


def kept(day=None):
    return default_storage.listdir(folder_for(day or timezone.now()))[1]


def test_upload_preview_confirm_download_and_erasure(store, client):
    customer = make_customer()
    move_in(customer, make_point())
    client.force_login(make_user(is_staff=True, is_superuser=True))
    url = client.post(f"{IMPORTS}add/", {"file": BytesIO(usage_csv(1, 2))}).url
    run_due(now=timezone.now())
    upload = Submission.objects.get()
    assert [row["value"] for row in upload.report["sample"]] == ["1", "2"]
    client.post(url, {"confirm": upload.job_id})
    run_due(now=timezone.now())
    assert Submission.objects.get().status == "done"
    assert client.get(f"{IMPORTS}{upload.pk}/file/").getvalue() == usage_csv(1, 2)
    assert len(kept(upload.received_at)) == 1

    erase_customer(customer, now=timezone.now())
    assert kept(upload.received_at) == []
    with pytest.raises(FileNotFoundError):
        default_storage.open(upload.file.name)


def test_strays_go_after_two_days_and_kept_files_with_retention(store, settings):
    named = keep(BytesIO(usage_csv(1)))
    run_due(now=NOW)
    default_storage.save(f"{folder_for(NOW)}/left-by-a-crash", BytesIO(b"x"))
    assert [remove_strays(now=NOW + timedelta(days=days)) for days in (1, 2)] == [0, 1]
    assert kept(NOW) == [Path(named.file.name).name]
    settings.METERPORT_RETENTION_DAYS = 365
    assert apply_retention(now=NOW + timedelta(days=500))["files"] == 1
    assert kept(NOW) == []


def test_a_large_file_is_kept_searched_and_downloaded_in_little_memory(store, client, tmp_path):
    client.force_login(make_user(is_staff=True, is_superuser=True))
    client.get(f"{IMPORTS}{keep(BytesIO(b'to load what is needed')).pk}/file/").getvalue()
    with open(tmp_path / "large", "w+b") as large:
        large.truncate(48 * MB)
        tracemalloc.start()
        try:
            submission = keep(large)
            assert len(list(texts_of(submission))) == 48
            assert sum(map(len, client.get(f"{IMPORTS}{submission.pk}/file/"))) == 48 * MB
            assert tracemalloc.get_traced_memory()[1] < 24 * MB
        finally:
            tracemalloc.stop()


@pytest.mark.parametrize("fault", ["ENDPOINT", "BUCKET"])
def test_without_its_bucket_nothing_is_accepted_lost_or_taken_for_erased(
    bucket, settings, client, fault
):
    client.force_login(make_user(is_staff=True, is_superuser=True))
    settings.STORAGES = working = storages_for({})
    accepted = keep(BytesIO(usage_csv(1)), now=timezone.now())
    wrong = {"ENDPOINT": f"http://127.0.0.1:{free_port()}", "BUCKET": "missing"}
    settings.STORAGES = storages_for({f"METERPORT_S3_{fault}": wrong[fault]})
    with mock.patch("botocore.endpoint.time.sleep"):
        assert send(system(), usage_csv(2)).status_code == 503
        upload = client.post(f"{IMPORTS}add/", {"file": BytesIO(usage_csv(2))})
        assert "cannot be reached" in upload.text
        assert client.get(f"{IMPORTS}{accepted.pk}/file/").status_code == 503
        for use in (default_storage.open, default_storage.delete):
            with pytest.raises(OSError, match="METERPORT_S3_BUCKET"):
                use(accepted.file.name)
    assert Submission.objects.values_list("job__state", "job__attempts").get() == ("waiting", 0)
    settings.STORAGES = working
    run_due(now=timezone.now() + timedelta(minutes=10))
    assert Submission.objects.get().status == "done"


def test_a_file_and_its_folders_are_flushed_before_it_is_recorded(settings, tmp_path):
    settings.STORAGES, settings.MEDIA_ROOT = LOCAL, tmp_path / "uploads"
    flushed = []

    def note(descriptor):
        assert not Submission.objects.exists()
        flushed.append(os.fstat(descriptor).st_ino)

    with mock.patch("os.fsync", note):
        file = Path(keep(BytesIO(b"x")).file.path)
    assert flushed == [path.stat().st_ino for path in (file, *file.parents[:6])]


@pytest.mark.django_db(transaction=True)
def test_a_commit_whose_answer_is_lost_keeps_its_file(settings, tmp_path):
    settings.STORAGES, settings.MEDIA_ROOT = LOCAL, tmp_path
    commit = connection.commit

    def unanswered():
        commit()
        raise OperationalError

    with mock.patch.object(connection, "commit", unanswered), pytest.raises(OperationalError):
        keep(BytesIO(b"x"))
    assert Path(Submission.objects.get().file.path).read_bytes() == b"x"
