"""Restoring a backup into an empty installation, on either database."""

from pathlib import Path
from zipfile import ZipFile

from django.db import DatabaseError, connection, transaction

from portal.backups import archive, files, keys, tables
from portal.backups.archive import BackupError, Manifest
from portal.backups.schema import Schema, applied
from portal.backups.taking import PASSING
from portal.roles.definitions import ROLES
from usage.sqlite import journal, sidefile

# Migrating fills these. The backup's rows take their place, since other rows name them by ID.
_SEEDED = ("auth_group_permissions", "auth_group", "auth_permission", "django_content_type")
_BOOKKEEPING = ("django_migrations", "portal_cache")
_ELSEWHERE = "Restore into a new METERPORT_HOME or, on PostgreSQL, a new database"


def restore(path: Path, *, other_key: bool = False) -> Manifest:
    """All or nothing. It leaves the backup's schema, for the caller to migrate on."""
    with archive.reading(path) as (source, manifest):
        schema = _schema_of(path, manifest)
        _refuse_data()
        if applied() - schema.migrations:
            raise BackupError(f"the database has newer tables than the backup. {_ELSEWHERE}")
        key = None if other_key else keys.wanted_by(manifest)
        lacking = list(files.lacking(source, manifest.files))
        schema.build()
        with files.unpacking(source, lacking), keys.installing(key), transaction.atomic():
            tables.lock(schema.tables, "EXCLUSIVE")
            _refuse_data()  # Something else may have started meanwhile.
            _load(source, manifest, schema)
    return manifest


def _schema_of(path: Path, manifest: Manifest) -> Schema:
    schema = Schema(manifest.migrations)
    if schema.unknown:
        raise BackupError(
            f"{path} was made by a later release of Meterport ({schema.unknown[0]}): "
            "restore it with that"
        )
    made = {name: tables.columns_of(model) for name, model in schema.tables.items()}
    held = {name: table.columns for name, table in manifest.tables.items()}
    for name in sorted((made.keys() - PASSING) | held.keys()):
        if made.get(name) != held.get(name):
            raise BackupError(f"{path} does not hold the table {name} as its migrations make it")
    return schema


def _refuse_data() -> None:
    present = set(connection.introspection.table_names())
    for name in sorted(present - {*_SEEDED, *_BOOKKEEPING, *PASSING}):
        if tables.run(f"SELECT 1 FROM {tables.quoted(name)} LIMIT 1"):
            raise BackupError(f"the database is not empty: {name} has rows. {_ELSEWHERE}")
    if "auth_group" in present and {n for (n,) in tables.read("auth_group", ["name"])} - {*ROLES}:
        raise BackupError(f"the database is not empty: it has groups of its own. {_ELSEWHERE}")
    if journal.is_waiting():
        raise BackupError(f"{sidefile.path()} holds writes for an earlier database. {_ELSEWHERE}")


def _load(source: ZipFile, manifest: Manifest, schema: Schema) -> None:
    for name in _SEEDED:
        if name in schema.tables:
            tables.run(f"DELETE FROM {tables.quoted(name)}")
    for name, table in manifest.tables.items():
        try:
            if table.rows:
                rows = archive.read_rows(source, archive.member_for(name))
                tables.load(name, table.columns, rows)
        except (DatabaseError, ValueError) as error:
            raise BackupError(f"the database will not take the rows of {name}: {error}") from None
        tables.number_after(schema.tables[name], table.last_id)
    waiting = (journal.Entry(*row) for row in archive.read_rows(source, archive.JOURNAL))
    journal.apply(waiting, registry=schema.registry)
    connection.check_constraints()  # It names the row, which a failed commit on SQLite does not.
