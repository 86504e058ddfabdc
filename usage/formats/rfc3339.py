"""Times that a caller types. Faults raise a ValueError fit to show."""

import re
from contextlib import suppress
from datetime import date, datetime

from usage.series.periods import to_instant

_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_INSTANT = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)", re.ASCII)


def parse_instant(text: str) -> int:
    """A time with an offset. A fraction goes up to the next second, as readings start on one."""
    if _INSTANT.fullmatch(text.upper()):
        with suppress(ValueError):
            moment = datetime.fromisoformat(text.upper())
            return to_instant(moment) + bool(moment.microsecond)
    raise ValueError(
        f"{text[:40]!r} is not an RFC 3339 time with an offset, such as 2026-03-01T00:00:00Z"
    )


def parse_instant_or_date(text: str) -> int | date:
    if not _DATE.fullmatch(text):
        return parse_instant(text)
    with suppress(ValueError):
        if date.min < (day := date.fromisoformat(text)) < date.max:
            return day
    raise ValueError(f"{text!r} is not a date")
