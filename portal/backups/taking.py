"""Taking a backup while the site runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from zipfile import ZipFile

from django.db import connection, transaction
from django.db.models import Model

from portal.backups import archive, files, keys, tables
from portal.backups.archive import BackupError, Manifest, Table
from portal.backups.schema import Schema, applied
from usage.sqlite import journal, sidefile

# A session that has since been ended must not come back, and a count of requests lasts a minute.
PASSING = frozenset({"django_session", "sharing_requestcount"})


def back_up(path: Path, *, now: datetime, warn: Callable[[str], object]) -> Manifest:
    """It migrates nothing, so a new release can back up the last one's database."""
    if path.exists():
        raise BackupError(f"{path} exists already: give a new file's name")
    with archive.writing(path) as target:
        with _snapshot() as waiting:
            schema = _present_schema()
            models = {name: model for name, model in schema.tables.items() if name not in PASSING}
            tables.lock(models, "ACCESS SHARE")  # Only a migration waits for this.
            written = {name: _write_table(target, models[name]) for name in sorted(models)}
            archive.write_rows(target, archive.JOURNAL, waiting)
            names = files.named_by(models.values())
        packed = []
        for name in names:
            if files.pack(target, name):
                packed.append(name)
            else:
                warn(f"The file store no longer has {name}, so the backup is without it.")
        manifest = Manifest(
            taken_at=now.isoformat(timespec="seconds"),
            migrations=sorted(schema.migrations),
            tables=written,
            files=packed,
            key_fingerprint=keys.fingerprint(),
            secret_key=keys.of_the_home(),
        )
        archive.write_manifest(target, manifest)
    return manifest


@contextmanager
def _snapshot() -> Iterator[list[journal.Entry]]:
    """Inside, the database stands still. Gives the writes that were waiting for it just then."""
    if connection.vendor == "postgresql":
        with transaction.atomic():
            tables.run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield []
        return
    tables.run("BEGIN DEFERRED")  # `atomic` would take the write lock.
    try:
        with sidefile.transaction():  # So that no entry leaves the journal between the two reads.
            last = journal.last_applied()
            waiting = [entry for entry in journal.entries() if entry.id > last]
        yield waiting
    finally:
        connection.connection.rollback()


def _present_schema() -> Schema:
    schema = Schema(applied())
    if not schema.migrations:
        raise BackupError("there is no installation here: see METERPORT_HOME and DATABASE_URL")
    if schema.unknown:
        raise BackupError(
            f"a later release of Meterport has migrated this database ({schema.unknown[0]}): "
            "back it up with that"
        )
    return schema


def _write_table(target: ZipFile, model: type[Model]) -> Table:
    name, columns = model._meta.db_table, tables.columns_of(model)
    rows = archive.write_rows(target, archive.member_for(name), tables.read(name, columns))
    return Table(columns, rows, tables.last_id(model))
