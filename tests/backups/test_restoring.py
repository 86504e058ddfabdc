import json
import stat
from zipfile import ZipFile

import pytest
import time_machine
from django.contrib.auth.models import Group, Permission
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction
from django.utils import timezone

from portal.backups.archive import FILES
from tests.upgrades.dumps import contents
from usage.audit.models import AuditEntry
from usage.models import Customer
from usage.sharing.models import AccessLogEntry
from usage.sqlite import journal

pytestmark = pytest.mark.usefixtures("db", "home")
MANIFEST = "meterport-backup.json"


def manifest_of(path):
    return json.loads(contents(path)[MANIFEST])


@pytest.fixture
def altered(taken, tmp_path):
    def alter(members=(), **manifest):
        parts = contents(taken.quiet) | dict(members)
        parts[MANIFEST] = json.dumps(manifest_of(taken.quiet) | manifest)
        with ZipFile(tmp_path / "altered.zip", "w") as archive:
            for name, content in parts.items():
                if content is not None:
                    archive.writestr(name, content)
        return tmp_path / "altered.zip"

    return alter


@pytest.fixture
def refused(home, settings):
    def state():
        files = (path for path in home.rglob("*") if path.is_file() and path.suffix != ".lock")
        rows = [list(model.objects.order_by("pk")) for model in (Customer, Group, Permission)]
        return {path: path.read_bytes() for path in files}, rows, settings.SECRET_KEY

    def check(path, message):
        before = state()
        with pytest.raises(CommandError, match=f"(?s)^nothing was restored: .*{message}"):
            call_command("restore", path)
        assert state() == before

    return check


def test_what_waited_for_an_import_is_kept_and_the_import_is_not(taken, client):
    call_command("restore", taken.busy)
    assert not Customer.objects.filter(name="Not committed").exists()
    at_rest = manifest_of(taken.quiet)["tables"]["sharing_accesslogentry"]["rows"]
    assert AccessLogEntry.objects.count() == at_rest + 1
    bearer = {"Authorization": f"Bearer {taken.token_from_journal}"}
    with time_machine.travel(json.loads((taken.dump / "logins.json").read_text())["now"]):
        assert client.get("/espi/1_1/resource/Authorization", headers=bearer).status_code == 200


def test_no_id_is_used_again_and_the_audit_log_is_locked(taken):
    call_command("restore", taken.quiet)
    deleted = Customer.objects.latest("pk").pk + 1
    assert Customer.objects.create(mrid="new").pk == deleted + 1
    AuditEntry.objects.create(at=timezone.now(), action="new")
    with pytest.raises(DatabaseError, match="cannot be changed"), transaction.atomic():
        connection.cursor().execute("DELETE FROM audit_auditentry")


def test_the_home_gets_the_key_and_keeps_its_old_one(taken, home):
    call_command("restore", taken.quiet)
    assert (home / "secret_key").read_text() == manifest_of(taken.quiet)["secret_key"]
    assert stat.S_IMODE((home / "secret_key").stat().st_mode) == 0o600
    assert [file.read_text() for file in home.glob("secret_key.*")] == ["the key of a new home"]


def test_another_key_is_refused_unless_it_is_asked_for(taken, altered, refused, home, monkeypatch):
    refused(altered(secret_key=None), "set SECRET_KEY as it was")
    monkeypatch.setenv("SECRET_KEY", "the key of a new home")
    refused(taken.quiet, "unset SECRET_KEY")
    call_command("restore", taken.quiet, "--other-key")
    assert Customer.objects.exists()
    assert (home / "secret_key").read_text() == "the key of a new home"


def test_a_damaged_or_foreign_file_is_refused(taken, altered, refused, tmp_path):
    whole, file = taken.quiet.read_bytes(), tmp_path / "bad.zip"
    refused(file, "No such file")
    with ZipFile(taken.quiet) as archive:
        inside = archive.getinfo("tables/usage_intervalblock.jsonl").header_offset + 300
    flipped = whole[:inside] + bytes([whole[inside] ^ 1]) + whole[inside + 1 :]
    for content in (whole[:10], whole[: len(whole) // 2], whole[:-1], flipped):
        file.write_bytes(content)
        refused(file, "cut short or damaged")
    refused(altered({"tables/usage_customer.jsonl": None}), "damaged.*usage_customer")
    for content in (b"", b"point,value\n", (taken.dump / "expected.zip").read_bytes()):
        file.write_bytes(content)
        refused(file, "is not a Meterport backup")


def test_another_schema_is_refused(taken, altered, refused):
    manifest = manifest_of(taken.quiet)
    refused(altered(format=2), "later release")
    later = [*manifest["migrations"], ["usage", "9999_next"]]
    refused(altered(migrations=later), r"later release of Meterport \(usage.9999_next\)")
    del manifest["tables"]["usage_flag"]
    refused(altered(tables=manifest["tables"]), "does not hold the table usage_flag")
    refused(taken.dump.with_name("schema-01") / "backup.zip", "newer tables than the backup")


def test_a_target_that_is_in_use_is_refused(taken, refused):
    Group.objects.create(name="Ours")
    refused(taken.quiet, "not empty: it has groups")
    Customer.objects.create(mrid="ours")
    refused(taken.quiet, "not empty: .* has rows")


@pytest.mark.sqlite_only
def test_the_journal_of_a_deleted_database_is_refused(taken, refused):
    journal.update_later(Customer(pk=1, name="Stale"), "name")
    refused(taken.quiet, "holds writes for an earlier database")


def test_a_store_may_have_the_same_files_but_no_others_of_their_names(taken, refused, home):
    (name,) = manifest_of(taken.quiet)["files"]
    (file := home / "uploads" / name).parent.mkdir(parents=True)
    file.write_text("another")
    refused(taken.quiet, f"another file named {name}")
    file.write_bytes(contents(taken.quiet)[FILES + name])
    call_command("restore", taken.quiet)
    assert list(file.parent.iterdir()) == [file]


def test_no_file_is_put_outside_the_store(altered, refused):
    refused(altered({f"{FILES}../outside": "text"}, files=["../outside"]), "outside")


def test_rows_that_do_not_fit_undo_the_rest_with_the_files_and_the_key(taken, altered, refused):
    member = "tables/usage_customer.jsonl"
    twice = contents(taken.quiet)[member] * 2
    refused(altered({member: twice}), "will not take the rows of usage_customer")
    refused(altered({member: ""}), "foreign key")
