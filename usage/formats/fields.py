"""Checks that every reader makes. Each raises a ValueError fit to show."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TypeVar

from usage.formats.errors import Refusal
from usage.formats.records import MAX_TEXT, Notice
from usage.series.periods import EARLIEST, LATEST, format_instant

Choice = TypeVar("Choice", bound=StrEnum)


@contextmanager
def refusing(line: int | None) -> Iterator[None]:
    """Turn a failed check into the refusal of the file at `line`."""
    try:
        yield
    except ValueError as error:
        raise Refusal(str(error), line) from None


def checked_text(text: str, what: str) -> str:
    if len(text) > MAX_TEXT:
        raise ValueError(f"the {what} is longer than {MAX_TEXT} characters")
    if "\0" in text:
        raise ValueError(f"the {what} holds a NUL character")
    return text


def parse_choice(text: str, choices: type[Choice], what: str) -> Choice:
    try:
        return choices(text.strip().lower())
    except ValueError:
        known = ", ".join(choices)
        raise ValueError(f"{text[:40]!r} is not a known {what}; use one of {known}") from None


def check_interval(start: int, end: int, *, may_be_instant: bool) -> None:
    if not (EARLIEST <= start < LATEST and EARLIEST <= end <= LATEST):
        raise ValueError("the reading's time is not within the years 1900 to 2199")
    if end < start:
        raise ValueError(
            f"the reading's end, {format_instant(end)}, is before its start,"
            f" {format_instant(start)}"
        )
    if end == start and not may_be_instant:
        raise ValueError(f"the reading's end is the same as its start, {format_instant(start)}")


class MissingValues:
    """Counts the readings that have no value, to say so once."""

    def __init__(self) -> None:
        self._count = 0
        self._first_line: int | None = None

    def add(self, line: int | None) -> None:
        self._count += 1
        if line and not (self._first_line and self._first_line < line):
            self._first_line = line

    def notices(self) -> Iterator[Notice]:
        if self._count:
            message = f"readings without a value are left missing ({self._count:,} in all)"
            yield Notice(message, self._first_line)
