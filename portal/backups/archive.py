"""The archive: a zip of a manifest, a file of JSON lines for each table, and the kept files."""

import json
import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

FORMAT = 1
PIECE = 1 << 20
JOURNAL = "journal.jsonl"
FILES = "files/"
_MANIFEST = "meterport-backup.json"


class BackupError(Exception):
    """Says why a backup or a restore was not made."""


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: int
    last_id: int  # The highest ever given out. Logs name deleted rows, so none may be used again.


@dataclass(frozen=True)
class Manifest:
    taken_at: str
    migrations: list[tuple[str, str]]
    tables: dict[str, Table]
    files: list[str]
    key_fingerprint: str
    secret_key: str | None  # None where the operator keeps it, in SECRET_KEY.

    def __str__(self) -> str:
        rows = sum(table.rows for table in self.tables.values())
        return f"rows: {rows:,}, kept files: {len(self.files):,}, as of {self.taken_at}"


def member_for(table: str) -> str:
    return f"tables/{table}.jsonl"


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that only its owner can read, which takes the name once it is whole and on disk."""
    descriptor, draft = tempfile.mkstemp(".partial", f".{path.name}.", path.parent)
    try:
        with open(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


@contextmanager
def writing(path: Path) -> Iterator[ZipFile]:
    with replacing(path) as file, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as archive:
        yield archive


def write_rows(archive: ZipFile, member: str, rows: Iterable[Sequence[Any]]) -> int:
    count = 0
    with archive.open(member, "w", force_zip64=True) as file:
        for row in rows:
            file.write(f"{_encode(row)}\n".encode())
            count += 1
    return count


def read_rows(archive: ZipFile, member: str) -> Iterator[list[Any]]:
    with archive.open(member) as file:
        yield from (_decode(line.decode()) for line in file)


def write_manifest(archive: ZipFile, manifest: Manifest) -> None:
    with archive.open(_MANIFEST, "w") as file:
        file.write(json.dumps({"format": FORMAT, **asdict(manifest)}).encode())


@contextmanager
def reading(path: Path) -> Iterator[tuple[ZipFile, Manifest]]:
    """Every part has passed its checksum before this gives any."""
    with path.open("rb") as file:
        is_zip = file.read(4) == b"PK\3\4"
        try:
            archive = ZipFile(file) if is_zip else None
            if archive is None or _MANIFEST not in archive.namelist():
                raise BackupError(f"{path} is not a Meterport backup")
            manifest = _manifest(path, json.loads(archive.read(_MANIFEST)))
            files = (FILES + name for name in manifest.files)
            for member in (JOURNAL, *map(member_for, manifest.tables), *files):
                with archive.open(member) as part:
                    while part.read(PIECE):
                        pass
        except _DAMAGE as error:
            raise BackupError(f"{path} is cut short or damaged ({error})") from None
        with archive:
            yield archive, manifest


def _manifest(path: Path, stored: dict[str, Any]) -> Manifest:
    if stored.pop("format") > FORMAT:
        raise BackupError(f"{path} was made by a later release of Meterport: restore it with that")
    stored["migrations"] = [(app, name) for app, name in stored["migrations"]]
    stored["tables"] = {name: Table(**table) for name, table in stored["tables"].items()}
    return Manifest(**stored)


_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError)
_encode = json.JSONEncoder(separators=(",", ":"), default=lambda blob: {"hex": blob.hex()}).encode
_decode = json.JSONDecoder(object_hook=lambda blob: bytes.fromhex(blob["hex"])).decode
