import pytest
from django.contrib.auth.models import Group
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction

from tests.audit.entries import act, admin_url, entries
from tests.factories import NOW, make_customer, make_user
from usage.audit.log import record
from usage.audit.models import AuditEntry, CannotAlter


@pytest.fixture
def entry(db):
    record("test.made", now=NOW)
    return entries("test.")[0]


def test_the_orm_refuses(entry):
    rows = AuditEntry.objects.all()
    attempts = [entry.save, entry.delete, rows.delete, lambda: rows.update(action="x")]
    for attempt in (*attempts, lambda: AuditEntry.objects.bulk_update([entry], ["action"])):
        with pytest.raises(CannotAlter):
            attempt()


def test_the_database_refuses(entry):
    own = {
        "postgresql": "TRUNCATE audit_auditentry",
        "sqlite": "INSERT OR REPLACE INTO audit_auditentry SELECT * FROM audit_auditentry",
    }
    shared = ["UPDATE audit_auditentry SET action = 'x'", "DELETE FROM audit_auditentry"]
    for statement in (*shared, own[connection.vendor]):
        with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
            connection.cursor().execute(statement)
    assert entries("test.made") == [entry]


def test_the_admin_refuses_a_superuser(staff, entry):
    assert staff.get(admin_url(entry)).status_code == 200
    for page in ("add", "change", "delete"):
        assert staff.post(admin_url(entry, page), {"post": "yes"}).status_code == 403
    act(staff, "delete_selected", entry, post="yes")
    assert entries("test.made") == [entry]


def test_entries_outlast_what_they_name_and_hold_nothing_back(staff):
    customer = make_customer("c1")
    record("test.made", now=NOW, customer_id=customer.pk, subject=customer)
    number = customer.pk
    customer.delete()
    assert f"Removed (number {number})" in staff.get(admin_url(AuditEntry, "changelist")).text


def test_a_dump_loads_into_a_new_installation_unchanged(entry, installation, tmp_path):
    make_user(is_staff=True).groups.add(Group.objects.get(name="Support"))
    dump, labels = str(tmp_path / "dump.json"), ["audit", "accounts.user", "auth.group"]
    call_command("dumpdata", *labels, natural_foreign=True, natural_primary=True, output=dump)
    installation.run("loaddata", dump)
    loaded = installation.run("dumpdata", "audit").stdout
    assert loaded.count('"audit.auditentry"') == AuditEntry.objects.count() == 3
