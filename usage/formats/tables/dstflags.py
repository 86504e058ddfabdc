"""Reads a column that tells the two passes through the repeated autumn hour apart."""

from collections.abc import Hashable, Iterable

from usage.formats.tables.clock import Choice
from usage.formats.tables.dates import DAY


def first_pass_flag(rows: Iterable[tuple[Hashable, Choice, str]]) -> str | None:
    """The flag of the first pass, from the series, places and flag of each row of those nights.

    Some files flag summer time and some the second pass. Either way the first pass has the flag of
    the hours before it. None if the flags do not tell the passes apart.
    """
    settled: set[tuple[int, str]] = set()
    repeated: set[tuple[int, str]] = set()
    seen: set[tuple[Hashable, Choice, str]] = set()
    for row in rows:
        _, choice, flag = row
        if len(choice.spans) == 1:
            settled.add((choice.spans[0][0], flag))
        elif row in seen:
            return None
        else:
            repeated.add((choice.spans[0][0], flag))
            if len(seen) < 10_000:
                seen.add(row)
    first = min(repeated, default=(0, ""))[0]
    before = {flag for start, flag in settled if first - DAY < start < first}
    flags = {flag for _, flag in settled | repeated}
    return before.pop() if len(before) == 1 and len(flags) == 2 else None
