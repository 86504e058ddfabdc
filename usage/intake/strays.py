"""Kept files that no import names, as when a crash came between keeping one and recording it.

Erasure and retention go by the imports, and so would never find them.
"""

from contextlib import suppress
from datetime import datetime, timedelta

from django.core.files.storage import default_storage

from usage.intake.models import Submission
from usage.intake.receiving import folder_for

_DAY = timedelta(days=1)
_DAYS_AGO = range(2, 31)  # A newer file may still be on its way in.


def remove_strays(*, now: datetime) -> int:
    count = 0
    for day in (now - ago * _DAY for ago in _DAYS_AGO):
        folder = folder_for(day)
        with suppress(FileNotFoundError):
            found = {f"{folder}/{name}" for name in default_storage.listdir(folder)[1]}
            near = Submission.objects.filter(received_at__range=(day - 2 * _DAY, day + 2 * _DAY))
            for name in found.difference(near.values_list("file", flat=True)):
                default_storage.delete(name)
                count += 1
    return count
