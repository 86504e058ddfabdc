"""Finds a table's header, what is said above it, and a sample of what lies below."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from unicodedata import normalize

from usage.formats.errors import Refusal
from usage.formats.fields import checked_text
from usage.formats.tables import vocabulary as v
from usage.formats.tables.dates import is_moment, plain
from usage.formats.tables.rows import Row, Rows
from usage.formats.tables.spelling import is_number
from usage.series.units import Commodity

MAX_PREAMBLE = 200
SAMPLE_CELLS = 20_000

_RANGE = re.compile(r"\s+(?:to|-|\u2013|bis|tot)\s+|(?<=:\d\d)[-\u2013](?=\d\d?:\d\d$)", re.I)
_PRIVATE = re.compile("name|address|adres|location|disclaimer|customer")


def split_range(cell: str) -> list[str]:
    """The two halves of a cell such as "00:00 to 00:15", or else the cell alone."""
    parts = _RANGE.split(cell.strip(), maxsplit=1)
    if len(parts) == 2 and ":" not in parts[0] and ":" in parts[1]:
        return [cell]  # A date, a dash and a time.
    has_offset = len(parts[0]) > 11 and cell.strip() == f"{parts[0]}-{parts[-1]}"
    return [cell] if has_offset else parts


def point_id(cell: str) -> str:
    if cell.isascii() and cell.isalnum():
        return checked_text(cell, "point")
    text = cell.strip().removeprefix("'")
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    if re.fullmatch(r"\d[.,]\d+E\+\d+", text, re.I):
        raise ValueError(f"a spreadsheet has rounded the ID to {text[:40]}; export the file again")
    return checked_text(normalize("NFC", text.strip()), "point")


@dataclass(slots=True)
class Facts:
    """What the rows that are not readings say. Names and addresses are never looked at."""

    point: str | None = None
    point_rank: int = len(v.POINTS)
    unit: tuple[str, int] | None = None
    commodity: Commodity | None = None
    zone: str | None = None
    length: int | None = None
    title: str = ""  # A section's, if it names a direction.

    def learn(self, row: list[str]) -> bool:
        """Take in a row, and say whether it told anything."""
        cells = [cell.strip() for cell in row if cell.strip()]
        if len(cells) == 1:
            cells = [part.strip() for part in cells[0].split(":", 1)]
        key, value = v.words(cells[0]), " ".join(cells[1:2])
        rank = next((n for n, each in enumerate(v.POINTS[:3]) if each.search(key)), None)
        if rank is not None and value and len(key.split()) < 5:
            if rank <= self.point_rank and re.search(r"\d", value):
                self.point, self.point_rank = point_id(value), rank
        elif _PRIVATE.search(key):
            return False
        elif v.ZONE.search(key) and value:
            self.zone = value
        elif (v.DURATION.search(key) or key == "interval") and "total" not in key and value:
            self.length = v.length_in(value) or v.length_in(value + key.split()[-1])
        else:
            return self._learn_title(" ".join(cells[:2]), key)
        return True

    def _learn_title(self, text: str, key: str) -> bool:
        unit, commodity = v.unit_in(text), v.commodity_in(text)
        if unit and (v.UNIT.search(key) or not self.unit):
            self.unit = unit
        self.commodity = commodity or self.commodity
        # "Export" heads many a download, so only a title that says little else is believed.
        rest = re.sub(r"\b(energy|grid|kwh|direction|flow|active|channel)\b", "", v.words(text))
        if len(rest.split()) == 1 and (v.direction_in(rest.strip()) or v.is_consumption(rest)):
            self.title = rest.strip()
            return True
        return bool(unit and v.UNIT.search(key))


@dataclass(slots=True)
class Table:
    rows: Rows
    line: int  # Of the header.
    headings: list[str]
    first_line: int  # Of the first reading.
    sample: list[Row]
    facts: Facts = field(default_factory=Facts)
    slot_length: int | None = None  # Where the columns of a day have been unrolled into rows.

    def body(self) -> Iterator[Row]:
        return (row for row in self.rows if row[0] >= self.first_line)

    def cells(self, place: int) -> list[str]:
        """The sample's cells in one column, but for the empty ones."""
        found = (row[place].strip() for _, row in self.sample if place < len(row))
        return [cell for cell in found if cell]


def has_date(row: list[str]) -> bool:
    return any(len(cell) > 4 and is_moment(split_range(cell)[0]) for cell in row[:40])


def is_header(row: list[str]) -> bool:
    said = [v.words(cell) for cell in row if cell.strip()]
    timed = any(each.search(w) for w in said for each in (v.TIME, v.START, v.END, v.HOUR))
    spelt_dates = [cell for cell in row if not cell.strip().isdigit()]
    return len(said) > 1 and timed and not has_date(spelt_dates)


def find_table(rows: Rows) -> Table:
    top = list(islice(rows, MAX_PREAMBLE))
    first = next((n for n in range(1, len(top)) if _header_above(top, n) is not None), None)
    if first is None or (place := _header_above(top, first)) is None:
        raise Refusal(
            "the file's format is not recognised; a table needs a row of headings, and below it"
            " rows with a date and a value"
        )
    facts = Facts()
    line, headings = top[place][0], [cell.strip() for cell in top[place][1]]
    for _, row in top[:place]:
        facts.learn(row)
    if place > 1 and _filled(top[place - 2][1]) > 2:  # A preamble that is itself a small table.
        for key, value in zip(top[place - 2][1], top[place - 1][1], strict=False):
            if any(each.search(v.words(key)) for each in (*v.POINTS[:2], v.UNIT)):
                facts.learn([key, value])
    # A row with a number is a reading, even one whose date cannot be read.
    first = next((n for n in range(place + 1, first) if _has_number(top[n][1])), first)
    for _, row in top[place + 1 : first]:
        if not _is_units(row):
            facts.learn(row)
            continue
        headings = [
            f"{a} {b}".strip() for a, b in zip(headings, row + [""] * len(headings), strict=False)
        ]
    table = Table(rows, line, headings, top[first][0], [], facts)
    size = max(SAMPLE_CELLS // len(headings), 20)
    table.sample = [row for row in islice(table.body(), min(size, 1000)) if _is_data(row[1])]
    return table


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _has_number(row: list[str]) -> bool:
    return _filled(row) > 1 and any(map(is_number, row))


def _is_data(row: list[str]) -> bool:
    return _filled(row) > 1 and has_date(row)


def _is_units(row: list[str]) -> bool:
    return not any(map(is_number, row)) and any(v.unit_in(cell) for cell in row[1:])


def _header_above(top: list[Row], n: int) -> int | None:
    """Where the header is, if row `n` is the first reading below one."""
    row = top[n][1]
    if not has_date(row) or (is_header(row) and not any(map(is_number, row))):
        return None
    for place in range(n - 1, max(n - 4, -1), -1):
        above = top[place][1]
        if is_header(above):
            dated = [m for m, cell in enumerate(row[: len(above)]) if has_date([cell])]
            named = any(re.search("[a-z]", plain(above[m])) for m in dated)
            return place if named and not _is_preamble(top, n) else None
    return None


def _is_preamble(top: list[Row], n: int) -> bool:
    """Whether a dated row is followed by a header, where a reading would be by more readings."""
    row = [cell for cell in top[n][1] if cell.strip()]
    if len(row) == 2 and not has_date(row[:1]) and not is_number(row[0]):
        return True
    following = top[n + 1][1] if n + 1 < len(top) else []
    return is_header(following) and not any(following == each for _, each in top[:n])


def is_total(row: list[str]) -> bool:
    return any(v.TOTAL.match(v.words(cell).removeprefix("grand ")) for cell in row[:8])
