import os
import re
import sqlite3
import subprocess
import sys
from collections import Counter
from contextlib import closing

import psycopg
import pytest
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from portal.migrating import _shipped, is_current, migrate_if_empty
from tests.installations import ROOT

SCHEMA = {
    "sqlite": [
        "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'sqlite_sequence'",
        "SELECT name, sql FROM sqlite_master",
    ],
    "postgresql": [
        "SELECT tablename FROM pg_tables WHERE schemaname = 'public'",
        """SELECT table_name, column_name, ordinal_position, data_type, is_nullable, column_default,
               character_maximum_length, numeric_precision, numeric_scale, collation_name,
               is_identity
           FROM information_schema.columns WHERE table_schema = 'public'""",
        "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'",
        """SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid) FROM pg_constraint
           WHERE connamespace = 'public'::regnamespace""",
        "SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal",
        "SELECT pg_get_functiondef(oid) FROM pg_proc WHERE pronamespace = 'public'::regnamespace",
        "SELECT viewname, definition FROM pg_views WHERE schemaname = 'public'",
        "SELECT sequencename, data_type, last_value FROM pg_sequences",
        """SELECT relname, reloptions::text FROM pg_class
           WHERE relnamespace = 'public'::regnamespace""",
    ],
}
# Every other table is compared whole. These hold times, or IDs that Django gives in no set order.
BY_NAME = {
    "django_migrations": "SELECT app, name FROM django_migrations",
    "django_content_type": "SELECT app_label, model FROM django_content_type",
    "auth_permission": """SELECT app_label, model, codename, name FROM auth_permission
        JOIN django_content_type t ON t.id = content_type_id""",
    "auth_group_permissions": """SELECT g.name, p.codename, p.name FROM auth_group_permissions
        JOIN auth_group g ON g.id = group_id JOIN auth_permission p ON p.id = permission_id""",
}


def contents(site):
    url = site.env.get("DATABASE_URL")
    opened = psycopg.connect(url) if url else sqlite3.connect(site.home / "meterport.sqlite3")
    with closing(opened):
        schema = SCHEMA[connection.vendor]
        tables = [name for (name,) in opened.execute(schema[0])]
        assert BY_NAME.keys() < set(tables)
        rows = [BY_NAME.get(name, f'SELECT * FROM "{name}"') for name in tables]
        return {query: Counter(map(repr, opened.execute(query))) for query in schema + rows}


def test_a_first_start_makes_what_plain_migrate_does(new_installation):
    quick, plain = new_installation(migrated=False), new_installation()
    code = "from portal.migrating import *; assert migrate_if_empty() and is_current()"
    quick.run("shell", "-v0", "-c", code)
    assert contents(quick) == contents(plain)


def test_the_quick_look_knows_the_migrations_that_django_does():
    assert _shipped() == set(MigrationLoader(None).disk_migrations)


def test_one_missing_migration_is_noticed(db):
    assert is_current()
    MigrationRecorder(connection).record_unapplied("accounts", "0003_invitations")
    assert not is_current()
    assert not migrate_if_empty()


@pytest.mark.sqlite_only
def test_importing_a_file_loads_no_page_and_no_migration(installation, tmp_path):
    file = tmp_path / "usage.csv"
    file.write_text("start,end,kWh\n2026-01-01T00:00:00Z,2026-01-01T01:00:00Z,1\n")
    result = installation.run("import_usage", file, "--point", "p", env={"PYTHONVERBOSE": "1"})
    loaded = set(re.findall(r"^import '([\w.]+)'", result.stderr, re.M))
    assert "usage.importing.importer" in loaded
    heavy = {"portal.urls", "usage.admin", "rest_framework.views", "requests", "openpyxl", "PIL"}
    assert not loaded & {*heavy, "celery", "psycopg", "rich", "usage.migrations.0001_initial"}


RECEIVERS = """
import gc, weakref
from django.dispatch import Signal
from portal.cli import _prepare

def receivers():
    signals = [one for one in gc.get_objects() if type(one) in (Signal, *Signal.__subclasses__())]
    found = (entry[1] for signal in signals for entry in signal.receivers)
    functions = (one() if isinstance(one, weakref.ref) else one for one in found)
    names = {f"{one.__module__}.{one.__name__}" for one in functions if one}
    return {name for name in names if name.startswith(("portal.", "usage.", "market."))}

_prepare("import_usage", ["--help"])
lean = receivers()
from django.urls import reverse
from usage.jobs.registry import load_handlers
load_handlers()
assert reverse("admin:usage_customer_changelist")
assert lean and receivers() == lean, receivers() - lean
"""


@pytest.mark.sqlite_only
def test_a_lean_start_misses_no_receiver_and_can_still_make_links(tmp_path):
    env = {"METERPORT_HOME": str(tmp_path), "DJANGO_SETTINGS_MODULE": "portal.settings"}
    subprocess.run([sys.executable, "-c", RECEIVERS], env=os.environ | env, cwd=ROOT, check=True)
