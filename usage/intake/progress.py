"""How far an import is. It is kept in the file store, since the import may hold the database."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.core.files.storage import default_storage

from usage.importing.importer import Progress
from usage.intake.models import Submission

_SECONDS_APART = 0.5
_SHARE_OF_TIME = 0.05  # So that a slow or absent file store cannot hold an import up.


def _name(submission: Submission) -> str:
    return f"{submission.file.name}.progress"


@contextmanager
def published(submission: Submission) -> Iterator[Progress]:
    due = float("-inf")

    def publish(stage: str, done: int, size: int) -> None:
        nonlocal due
        if (began := time.monotonic()) >= due:
            with suppress(OSError), default_storage.open(_name(submission), "wb") as file:
                file.write(json.dumps({"stage": stage, "done": done, "size": size}).encode())
            due = began + max(_SECONDS_APART, (time.monotonic() - began) / _SHARE_OF_TIME)

    try:
        yield publish
    finally:
        with suppress(OSError):
            default_storage.delete(_name(submission))


def progress_of(submission: Submission) -> dict[str, Any] | None:
    if submission.status == "running":
        with suppress(OSError, ValueError), default_storage.open(_name(submission)) as file:
            return json.load(file)
    return None
