"""The kept files that rows name, on whichever file store is in use."""

import hashlib
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO
from zipfile import ZipFile

from django.core.files import File
from django.core.files.storage import default_storage
from django.db.models import FileField, Model

from portal.backups import tables
from portal.backups.archive import FILES, PIECE, BackupError


def named_by(models: Iterable[type[Model]]) -> list[str]:
    names = {
        name
        for model in models
        for field in model._meta.local_fields
        if isinstance(field, FileField)
        for (name,) in tables.read(model._meta.db_table, [str(field.column)])
    }
    return sorted(filter(None, names))


def pack(archive: ZipFile, name: str) -> bool:
    """Returns whether the store still has the file."""
    try:
        stored = default_storage.open(name)
    except FileNotFoundError:
        return False
    with stored, archive.open(FILES + name, "w", force_zip64=True) as member:
        shutil.copyfileobj(stored, member, PIECE)
    return True


def lacking(archive: ZipFile, names: Iterable[str]) -> Iterator[str]:
    """A store may have some already, as when only the database changes."""
    for name in names:
        if not default_storage.exists(name):
            yield name
            continue
        with default_storage.open(name) as stored, archive.open(FILES + name) as member:
            if _digest(stored) != _digest(member):
                raise BackupError(f"the file store has another file named {name}: move it away")


@contextmanager
def unpacking(archive: ZipFile, names: Iterable[str]) -> Iterator[None]:
    """Undone if what is inside fails."""
    begun = []
    try:
        for name in names:
            begun.append(name)
            with archive.open(FILES + name) as member:
                default_storage.save(name, File(member, name))
        yield
    except BaseException:
        for name in begun:
            with suppress(OSError):
                default_storage.delete(name)
        raise


def _digest(file: IO[bytes]) -> bytes:
    digest = hashlib.sha256()
    while piece := file.read(PIECE):
        digest.update(piece)
    return digest.digest()
