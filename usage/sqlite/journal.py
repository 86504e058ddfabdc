"""Writes that must be neither lost nor waited for, such as the log of a read.

One that finds SQLite's lock taken is kept in the side file, and so are all after it until `drain`
has applied them, in order. The database's `user_version` is the number of the last one applied.
It changes in the same transaction, so none is applied twice. On PostgreSQL these are plain writes.
"""

import json
import logging
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

from django.apps import apps
from django.apps.registry import Apps
from django.db import DatabaseError, connection, transaction
from django.db.models import DO_NOTHING, Field, ForeignKey, JSONField, Model

from usage.sqlite import sidefile
from usage.sqlite.locks import unless_busy

_BATCH = 500
_APPEND = """
    INSERT INTO journal (id, model, target, fields)
    SELECT max(?, coalesce(max(seq), 0)) + 1, ?, ?, ? FROM sqlite_sequence WHERE name = 'journal'
"""

_Row = TypeVar("_Row", bound=Model)

logger = logging.getLogger(__name__)


class Entry(NamedTuple):
    id: int
    model: str
    target: int | None  # The row to update. With none, `fields` are a whole row.
    fields: str

    def values(self, registry: Apps = apps) -> dict[str, Any]:
        """A field that an upgrade has since removed is left out."""
        stored = json.loads(self.fields)
        known = [f for f in registry.get_model(self.model)._meta.fields if f.attname in stored]
        return {field.attname: field.to_python(stored[field.attname]) for field in known}

    def row(self, registry: Apps = apps) -> Any:
        return registry.get_model(self.model)(**self.values(registry))


def insert(rows: Iterable[_Row]) -> list[_Row]:
    """Add rows of one model, durably. Those that have to wait are given no primary key."""
    new = list(rows)
    if new and not _done_at_once(partial(type(new[0])._default_manager.bulk_create, new)):
        _append(new[0], None, [_as_json(row, row._meta.fields) for row in new])
        drain_if_free()
    return new


def update(row: Model, **values: Any) -> None:
    """Set fields of a row, durably."""
    for name, value in values.items():
        setattr(row, name, value)
    if not _done_at_once(lambda: type(row)._base_manager.filter(pk=row.pk).update(**values)):
        update_later(row, *values)
        drain_if_free()


def update_later(row: Model, *names: str) -> None:
    _append(row, row.pk, [_as_json(row, [f for f in row._meta.fields if f.name in names])])


def save_later(rows: Sequence[Model]) -> None:
    """Add or replace rows of one model that have their keys, unless just that is waiting."""
    if rows:
        last = last_applied()
        known = {entry.fields for entry in entries(type(rows[0])) if entry.id > last}
        wanted = (_as_json(row, row._meta.fields) for row in rows)
        _append(rows[0], None, [fields for fields in wanted if fields not in known])


def is_waiting() -> bool:
    return sidefile.is_used() and bool(sidefile.run("SELECT 1 FROM journal LIMIT 1"))


def entries(model: type[Model] | None = None, **wanted: Sequence[Any]) -> list[Entry]:
    """Those kept, with one of the wanted values in each field. Some may be applied already."""
    if not sidefile.is_used():
        return []
    tests, values = (["model = ?"], [model._meta.label_lower]) if model else (["1"], [])
    for name, choices in wanted.items():
        tests.append("json_extract(fields, ?) IN (SELECT value FROM json_each(?))")
        values += [f"$.{name}", json.dumps(list(choices))]
    found = sidefile.run(f"SELECT * FROM journal WHERE {' AND '.join(tests)} ORDER BY id", values)
    return [Entry(*row) for row in found]


def last_applied() -> int:
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA user_version")
        return cursor.fetchone()[0]


def drain() -> None:
    """Apply all that is waiting. This waits for the lock, as any write does."""
    while is_waiting() and _drain_batch() == _BATCH:
        pass


def drain_if_free() -> None:
    """Apply a batch unless that means waiting. If it fails, the entries stay for the next try."""
    if is_waiting():
        try:
            with unless_busy(0):
                _drain_batch()
        except DatabaseError as error:
            logger.warning("The journal could not be applied, and is kept: %s", error)


def apply(waiting: Iterable[Entry], registry: Apps = apps) -> None:
    for (label, target), alike in groupby(waiting, lambda entry: (entry.model, entry.target)):
        table = registry.get_model(label)._base_manager
        if target is None:
            rows = _with_parents([entry.row(registry) for entry in alike])
            for row in rows:
                if row.pk is not None:
                    row.save()
            table.bulk_create(row for row in rows if row.pk is None)
        else:
            for entry in alike:
                table.filter(pk=target).update(**entry.values(registry))


def _done_at_once(write: Callable[[], object]) -> bool:
    if not sidefile.is_used() or connection.in_atomic_block:  # A transaction has the lock.
        write()
        return True
    if not is_waiting():
        with unless_busy():
            write()
            return True
    return False


def _append(like: Model, target: int | None, each: Sequence[str]) -> None:
    floor = last_applied()  # In case the side file is newer than the database's count.
    with sidefile.transaction():
        for fields in each:
            sidefile.run(_APPEND, [floor, like._meta.label_lower, target, fields])


def _as_json(row: Model, fields: Iterable[Field]) -> str:
    return json.dumps({field.attname: _plain(field, row) for field in fields})


def _plain(field: Field, row: Model) -> Any:
    value = field.value_from_object(row)
    if isinstance(field, JSONField):
        return json.loads(json.dumps(value, cls=field.encoder))
    return value if isinstance(value, int | str | None) else field.value_to_string(row)


def _drain_batch() -> int:
    with transaction.atomic():
        last = last_applied()
        found = sidefile.run(
            "SELECT * FROM journal WHERE id > ? ORDER BY id LIMIT ?", [last, _BATCH]
        )
        if batch := [Entry(*row) for row in found]:
            apply(batch)
            last = batch[-1].id
            with connection.cursor() as cursor:
                cursor.execute(f"PRAGMA user_version = {last}")
        transaction.on_commit(lambda: _forget(last), robust=True)
    return len(batch)


def _forget(last: int) -> None:
    sidefile.run("DELETE FROM journal WHERE id <= ?", [last], durable=False)


def _with_parents(rows: list[Model]) -> list[Model]:
    """Without those whose owner has been deleted meanwhile, which would have gone with it."""
    for field in rows[0]._meta.fields:
        if isinstance(field, ForeignKey) and field.remote_field.on_delete is not DO_NOTHING:
            parent = field.related_model
            named = {getattr(row, field.attname) for row in rows} - {None}
            there = {None, *parent._base_manager.filter(pk__in=named).values_list("pk", flat=True)}
            rows = [row for row in rows if getattr(row, field.attname) in there]
    return rows
