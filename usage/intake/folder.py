"""The watched folder. One periodic job tends it, and every step can be repeated after a crash.

A complete file is first moved to `.importing/ID/`, which frees its name and fixes its ID.
"""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from uuid import UUID, uuid4

from django.conf import settings
from django.utils import timezone

from usage.formats.errors import Refusal
from usage.importing.report import Report
from usage.intake.models import Submission
from usage.intake.profiles import with_profile
from usage.intake.receiving import receive

TAKEN, DONE, FAILED = ".importing", "done", "failed"
_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload")
_MAX_NAME = 180  # Bytes, which leaves room for an ID and the report's ending.

logger = logging.getLogger(__name__)


def has_work() -> bool:
    root = settings.METERPORT_WATCH_FOLDER
    if not root:
        return False
    return bool(_complete(root, timezone.now())) or any(
        not (submission and submission.is_pending) for _, submission in _taken(root)
    )


def tend(root: Path, *, now: datetime) -> None:
    """Take in the complete files, oldest first, and file away those whose import has ended."""
    for path in _complete(root, now):
        try:
            target = root / TAKEN / str(uuid4()) / path.relative_to(root)
            target.parent.mkdir(parents=True)
            path.rename(target)
        except OSError as error:
            logger.warning("Cannot take %s: %s", path, error)
    for path, submission in _taken(root):
        try:
            submission = submission or _receive(root, path, now)
            if not submission.is_pending:
                _file_away(root, path, submission)
        except OSError as error:
            logger.warning("Cannot deal with %s: %s", path, error)
    for empty in sorted((root / TAKEN).glob("*/**/"), reverse=True):
        with suppress(OSError):
            empty.rmdir()


def _entries(folder: Path) -> list[Path]:
    try:
        return [path for path in folder.iterdir() if not path.is_symlink()]
    except OSError:
        return []


def _files(folder: Path, *, skip: tuple[str, ...] = ()) -> Iterator[tuple[Path, os.stat_result]]:
    """The files in a folder and in its sub-folders, one level down."""
    entries = [path for path in _entries(folder) if not path.name.startswith(".")]
    inner = [path for sub in entries if sub.name not in skip for path in _entries(sub)]
    for path in entries + inner:
        with suppress(OSError):
            if path.is_file():
                yield path, path.stat()


def _complete(root: Path, now: datetime) -> list[Path]:
    """Any write or rename moves a file's ctime, which unlike its mtime no sender can set."""
    settled = now.timestamp() - settings.METERPORT_WATCH_SETTLE_SECONDS
    found = [
        (status.st_mtime_ns, path)
        for path, status in _files(root, skip=(DONE, FAILED))
        if status.st_ctime <= settled
        and not path.name.startswith((".", "~$"))
        and not path.name.lower().endswith(_UNFINISHED)
    ]
    return [path for _, path in sorted(found)]


def _taken(root: Path) -> list[tuple[Path, Submission | None]]:
    found = []
    for folder in _entries(root / TAKEN):
        with suppress(ValueError):
            key = UUID(folder.name)
            found += [(status.st_mtime_ns, path, key) for path, status in _files(folder)]
    known = Submission.objects.select_related("job").in_bulk([key for *_, key in found])
    return [(path, known.get(key)) for _, path, key in sorted(found)]


def _receive(root: Path, path: Path, now: datetime) -> Submission:
    key, *parts = path.relative_to(root / TAKEN).parts
    options, refusal = {}, None
    try:
        options = with_profile({}, profile=parts[0] if len(parts) > 1 else None)
    except Refusal as error:
        refusal = error
    with open(path, "rb", opener=lambda name, flags: os.open(name, flags | os.O_NOFOLLOW)) as file:
        return receive(
            file,
            id=UUID(key),
            name="/".join(parts),
            door=Submission.Door.FOLDER,
            sender="watched folder",
            options=options,
            refusal=refusal,
            now=now,
        )


def _file_away(root: Path, path: Path, submission: Submission) -> None:
    """The report is written first, so a filed file always has one."""
    folder = root / (DONE if submission.status == "done" else FAILED)
    folder.mkdir(exist_ok=True)
    failure = Refusal("the import failed; see its job in the admin")
    report = submission.report or Report(submission.name, refusal=failure).as_json()
    text = json.dumps({"id": str(submission.pk), **report}, indent=2).encode()
    name = os.fsdecode(os.fsencode(path.name)[-_MAX_NAME:])
    target, beside = folder / name, folder / f"{name}.report.json"
    if os.path.lexists(target) or (os.path.lexists(beside) and beside.read_bytes() != text):
        target = target.with_stem(f"{target.stem}.{submission.pk}")
        beside = folder / f"{target.name}.report.json"
    draft = folder / f".{uuid4()}"
    try:
        draft.write_bytes(text)
        draft.replace(beside)
    finally:
        draft.unlink(missing_ok=True)
    path.rename(target)
