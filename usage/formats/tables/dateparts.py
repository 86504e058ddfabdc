"""Columns for the year, month and day, joined into one of dates."""

from collections.abc import Iterator
from itertools import islice, pairwise

from usage.formats.tables.dates import plain
from usage.formats.tables.grids import Batch
from usage.formats.tables.heading import MAX_PREAMBLE, has_date
from usage.formats.tables.rows import Rows

_PARTS = (("year", "month", "day"), ("jahr", "monat", "tag"), ("jaar", "maand", "dag"))


def with_joined_dates(rows: Rows) -> Rows:
    """The rows themselves, unless their dates come only in parts."""
    top = list(islice(rows, MAX_PREAMBLE))
    for (line, row), (_, below) in pairwise(top):
        names = [plain(cell) for cell in row]
        if "night" in names or "nacht" in names:
            continue  # Its "day" is a tariff.
        for parts in _PARTS:
            if set(parts) <= set(names) and not has_date(below):
                return _joined(rows, line, [names.index(part) for part in parts])
    return rows


def _joined(rows: Rows, header: int, places: list[int]) -> Rows:
    def join(line: int, row: list[str]) -> list[str]:
        if line < header or len(row) <= max(places):
            return row
        day = "-".join(filter(None, (row[n].strip() for n in places)))
        rest = (cell for n, cell in enumerate(row) if n not in places)
        return ["date" if line == header else day, *rest]

    def batches() -> Iterator[Batch]:
        for lines, batch in rows.batches():
            yield lines, list(map(join, lines, batch))

    return Rows(batches, rows.delimiter, rows.size)
