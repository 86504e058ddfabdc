import errno
import io
import json
import os
import signal
import stat
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection, connections
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from portal.backups import archive, tables
from tests.upgrades.dumps import contents
from usage.intake.models import Submission
from usage.models import Customer, ServiceSupplier

pytestmark = pytest.mark.usefixtures("transactional_db", "home")


@pytest.fixture
def file(tmp_path):
    (tmp_path / "backups").mkdir()
    return tmp_path / "backups" / "meterport.zip"


def before_reading(table, action, monkeypatch):
    read = tables.read

    def after_action(name, columns):
        if name == table:
            action()
        return read(name, columns)

    monkeypatch.setattr(tables, "read", after_action)


def keep(name):
    return Submission.objects.create(name=name, file=name, size=0, received_at=timezone.now())


def test_writers_neither_wait_for_it_nor_show_in_it(file, monkeypatch):
    def write():
        supplier = ServiceSupplier.objects.create(mrid="late")
        Customer.objects.create(mrid="late", supplier=supplier)
        connections.close_all()

    with ThreadPoolExecutor() as other:
        before_reading("usage_customer", lambda: other.submit(write).result(), monkeypatch)
        Customer.objects.create(mrid="early")
        call_command("backup", file)
    assert Customer.objects.count() == 2
    assert contents(file)["tables/usage_customer.jsonl"].count(b"\n") == 1
    assert contents(file)["tables/usage_servicesupplier.jsonl"] == b""


def test_it_is_private_and_leaves_out_a_lost_file_and_the_operators_key(file, monkeypatch):
    monkeypatch.setenv("SECRET_KEY", "the key of a new home")
    keep("lost")
    call_command("backup", file, stdout=(out := io.StringIO()), stderr=(err := io.StringIO()))
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert "no longer has lost" in err.getvalue()
    assert "SECRET_KEY is not in it" in out.getvalue()
    assert json.loads(contents(file)["meterport-backup.json"])["files"] == []
    assert not any(b"the key of a new home" in part for part in contents(file).values())


def test_a_failure_leaves_no_file_and_replaces_none(file, monkeypatch):
    def fill_the_disk():
        assert not file.exists()
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    faults = {"No space": fill_the_disk, "interrupted": lambda: signal.raise_signal(signal.SIGTERM)}
    for message, fault in faults.items():
        with monkeypatch.context() as patch:
            before_reading("usage_customer", fault, patch)
            with pytest.raises(CommandError, match=f"no backup was made: .*{message}"):
                call_command("backup", file)
    recorder = MigrationRecorder(connection)
    recorder.record_applied("usage", "9999_next")
    try:
        with pytest.raises(CommandError, match="a later release"):
            call_command("backup", file)
    finally:
        recorder.record_unapplied("usage", "9999_next")
    assert not list(file.parent.iterdir())
    file.write_text("yesterday's")
    with pytest.raises(CommandError, match="exists already"):
        call_command("backup", file)
    assert file.read_text() == "yesterday's"


def test_neither_a_table_nor_a_file_is_ever_whole_in_memory(file):
    size, rows = 32 * archive.PIECE, 4000
    stored = default_storage.save("large", ContentFile(bytes(size)))
    now, text = timezone.now(), "x" * (size // rows)
    Submission.objects.bulk_create(
        Submission(file=stored, size=0, received_at=now, options={"a": text}) for _ in range(rows)
    )
    tracemalloc.start()
    try:
        call_command("backup", file)
        with connection.cursor() as cursor:
            cursor.execute("DELETE FROM intake_submission")
        default_storage.delete(stored)
        call_command("restore", file)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < size / 2
    assert (Submission.objects.count(), default_storage.size(stored)) == (rows, size)
