"""Looking inside kept files, and removing them with their copies in the watched folder."""

import gzip
import json
import shutil
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import IO, Any

from django.conf import settings
from django.core.files.storage import default_storage

from usage.formats.limits import MB
from usage.intake.folder import DONE, FAILED, TAKEN
from usage.intake.models import Submission

_OVERLAP = 2048  # Bytes, so that no name is cut in two.
_DEEPEST = 3
_REPORT = ".report.json"


class Unreadable(Exception):
    """A file whose packing hides what it holds."""


def texts_of(submission: Submission) -> Iterator[str]:
    """The kept file as overlapping pieces of text, unpacked if it is a zip, workbook or gzip."""
    left = settings.METERPORT_MAX_FILE_MB * MB * 20
    try:
        with default_storage.open(str(submission.file)) as stored:
            for piece in _pieces(stored.file, _DEEPEST):  # type: ignore[arg-type]
                if (left := left - len(piece)) < 0:
                    raise Unreadable
                plain = piece.replace(b"\0", b"")  # Which makes UTF-16 legible.
                yield plain.decode(errors="replace")
                if not plain.isascii():
                    yield plain.decode("cp1252", errors="replace")
    except FileNotFoundError:
        return
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise Unreadable from error


def _pieces(stream: IO[bytes], depth: int) -> Iterator[bytes]:
    piece = stream.read(MB)
    if not piece.startswith((b"PK\3\4", b"\x1f\x8b")):
        while piece:
            yield piece
            more = stream.read(MB)
            piece = more and piece[-_OVERLAP:] + more
        return
    if not depth:
        raise Unreadable
    stream.seek(0)
    if piece.startswith(b"PK"):
        with zipfile.ZipFile(stream) as archive:
            for member in archive.infolist():
                yield member.filename.encode()
                with archive.open(member) as inner:
                    yield from _pieces(inner, depth - 1)
    else:
        with gzip.open(stream) as unpacked:
            yield from _pieces(unpacked, depth - 1)  # type: ignore[arg-type]


def remove_files(submissions: Collection[Submission]) -> None:
    """The rows are changed last, so a repeat finishes what a crash left."""
    _remove_copies({str(submission.pk) for submission in submissions})
    for submission in submissions:
        if submission.file:
            default_storage.delete(str(submission.file))
        changes: dict[str, Any] = {"file": "", "sha256": ""}
        if not submission.confirmed and submission.report:
            refusal = {"cause": "the file is no longer kept; upload it again", "line": None}
            changes["report"] = submission.report | {"error": refusal, "sample": [], "series": []}
        Submission.objects.filter(pk=submission.pk).update(**changes)


def _remove_copies(ids: set[str]) -> None:
    root = settings.METERPORT_WATCH_FOLDER
    if not (root and ids):
        return
    for key in ids:
        with suppress(FileNotFoundError):
            shutil.rmtree(root / TAKEN / key)
    for report in (path for name in (DONE, FAILED) for path in (root / name).glob(f"*{_REPORT}")):
        with suppress(ValueError, KeyError, TypeError, FileNotFoundError):
            if json.loads(report.read_bytes())["id"] in ids:
                report.with_name(report.name.removesuffix(_REPORT)).unlink(missing_ok=True)
                report.unlink()
