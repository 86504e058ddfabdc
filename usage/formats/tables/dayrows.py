"""A row per day with a column per interval, unrolled into a row per numbered interval."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from operator import itemgetter

from usage.formats.errors import Refusal
from usage.formats.options import ReadOptions
from usage.formats.tables import vocabulary as v
from usage.formats.tables.dates import DAY, parse_time, plain
from usage.formats.tables.grids import Batch, Grid
from usage.formats.tables.heading import Table, has_date, split_range
from usage.formats.tables.memo import Memo
from usage.formats.tables.rows import Rows
from usage.formats.tables.spelling import is_blank, is_number

_UNIT = re.compile(r"[(\[]?\b(kwh?|wh|mwh?|m3)\b[)\]]?")
_NUMBERED = re.compile(r"([a-z ]*?)[ #]*(\d{1,3}) ?(?:[*abx]|\(?dst\)?)?")
_CLOCKED = re.compile(r"[a-z ]*?(\d.*?)(?: ?(?:\*|\(?dst\)?))?")
_SLOT_WORD = re.compile(r"|h|p|i|t|v|q|qh|int|val|value|read|reading|usage")


def length_for(count: int) -> int | None:
    """The length of interval of which a day has this many, give or take an hour."""
    lengths = (3600, 1800, 900, 600, 300, 60)
    return next((each for each in lengths if abs(count * each - DAY) <= 3600), None)


def unrolled(table: Table, options: ReadOptions) -> Table:
    """The table itself, unless its headings are the intervals of a day."""
    labels = [_label(each) for each in table.headings]
    slots, length = _by_time(labels, options) or _by_number(labels) or ({}, 0)
    if not slots:
        return table
    kept = [n for n, each in enumerate(table.headings) if n not in slots and _is_kept(each)]
    unit = _UNIT.search(plain(" ".join(table.headings).replace("_", " ")))
    first = _UNIT.search(plain(table.headings[min(slots)].replace("_", " "))) or unit
    headings = [
        *(table.headings[n] for n in kept),
        "interval",
        f"value {first[1] if first else ''}",
    ]
    width = max(n for n, each in enumerate(table.headings) if each) + 1
    numbers, pick = list(map(str, slots.values())), itemgetter(*slots)
    is_plain = len(set(numbers)) == len(numbers) and max(slots.values()) <= DAY // length
    dated = Memo[str, bool](lambda cell: has_date([cell]))
    date = next(
        (n for _, row in table.sample[:1] for n, cell in enumerate(row[:40]) if dated[cell]), 0
    )

    def batches() -> Iterator[Batch]:
        for line, row in table.body():
            if is_plain and len(row) == width > date and dated[row[date]]:
                repeated = ([row[n]] * len(numbers) for n in kept)
                yield [line] * len(numbers), Grid([*repeated, numbers, list(pick(row))])
                continue
            if not has_date(row):
                yield [line], [[] if _labels(row) == _labels(table.headings) else row]
                continue
            row += [""] * (width - len(row))
            front = [row[n] for n in kept]
            cells = _numbered_cells(row, slots, width, line, DAY // length)
            if cells:
                yield [line] * len(cells), [[*front, str(slot), cell] for slot, cell in cells]

    rows = Rows(batches, table.rows.delimiter)
    sample = [row for row in islice(rows, 1000) if len(row[1]) == len(headings)]
    return Table(rows, table.line, headings, table.first_line, sample, table.facts, length)


def _label(heading: str) -> str:
    """What is left to name the interval: "1 am kWh Usage" gives "1 am"."""
    text = _UNIT.sub("", plain(heading).replace("_", " ")).strip()
    rest, _, last = text.rpartition(" ")
    return rest.strip() if v.VALUE.fullmatch(last.strip("()[]")) else text


def _labels(row: list[str]) -> list[str]:
    return [plain(cell) for cell in row if cell.strip()]


def _is_kept(heading: str) -> bool:
    """A day's total, peak or cost is not that of each of its intervals."""
    said = v.words(heading)
    summary = any(each.search(said) for each in (v.TOTAL, v.PEAK, v.COST)) or v.unit_in(heading)
    return bool(heading) and not summary


def _numbered_cells(
    row: list[str], slots: dict[int, int], width: int, line: int, per_day: int
) -> list[tuple[int, str]]:
    cells, seen = [], set()
    for place, slot in slots.items():
        spare = slot in seen or slot > per_day  # A column that only the 25-hour day needs.
        if not (
            spare and (is_blank(row[place]) or (slot in seen and not row[place].strip("0., ")))
        ):
            cells.append((slot, row[place]))
        seen.add(slot)
    extra = [cell for cell in row[width:] if cell.strip()]
    if extra and (max(slots) != width - 1 or not all(map(is_number, extra))):
        raise Refusal(f"the row has {len(row)} cells, but the header has {width}", line)
    return cells + list(enumerate(extra, max(seen) + 1))


def _by_number(labels: list[str]) -> tuple[dict[int, int], int] | None:
    found = {n: match for n, each in enumerate(labels) if (match := _NUMBERED.fullmatch(each))}
    slots = {
        n: int(match[2])
        for n, match in found.items()
        if _SLOT_WORD.fullmatch(match[1]) or v.HOUR.search(match[1]) or v.SLOT.search(match[1])
    }
    numbers = set(slots.values())
    length = length_for(len(numbers))
    if not length or numbers not in ({*range(len(numbers))}, {*range(1, len(numbers) + 1)}):
        return None
    return {n: slot + 1 - min(numbers) for n, slot in slots.items()}, length


def _by_time(labels: list[str], options: ReadOptions) -> tuple[dict[int, int], int] | None:
    walls, ranged = {}, False
    for place, label in enumerate(labels):
        match = _CLOCKED.fullmatch(label)
        parts = split_range(match[1]) if match else [""]
        try:
            walls[place] = parse_time(re.sub(r"^(\d\d)(\d\d)$", r"\1:\2", parts[0])).wall
        except ValueError:
            continue
        ranged = ranged or len(parts) > 1
    steps = Counter(b - a for a, b in pairwise(walls.values()) if b > a)
    if len(walls) < 4 or not steps:
        return None
    length, first = steps.most_common(1)[0][0], next(iter(walls))
    if DAY % length or any((wall + 60) % length > 60 for wall in walls.values()):
        return None
    said = options.hints.get("stamps") or ("end" if v.END.search(labels[first]) else None)
    whole_day = walls[first] == length and len(walls) * length >= DAY
    if not said and not ranged and walls[first] and not whole_day:
        raise Refusal("the columns' times may be starts or ends; say which with --stamps")
    ends = not ranged and (said == "end" if said else whole_day)
    if ends:
        return {n: (wall + 60) // length or DAY // length for n, wall in walls.items()}, length
    return {n: wall // length + 1 for n, wall in walls.items()}, length
