"""Says which of a table's columns hold the times, the labels and the values."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from usage.formats.errors import Refusal
from usage.formats.options import ReadOptions
from usage.formats.tables import vocabulary as v
from usage.formats.tables.dates import is_moment, parse_time, plain
from usage.formats.tables.heading import Table, split_range
from usage.formats.tables.spelling import is_blank, is_number

SLOT_NUMBER = re.compile(r"(?:he|h|p)? ?(\d{1,4})(?::00(?::00)?|\.0+)? ?(?:[*abx]|dst)?")


@dataclass(slots=True)
class Columns:
    """Places in a row. `dates` and `times` are by side: "start", "end" or "" for unlabelled."""

    dates: dict[str, int] = field(default_factory=dict)
    times: dict[str, int] = field(default_factory=dict)
    slot: int | None = None
    duration: int | None = None
    zone: int | None = None
    dst_flag: int | None = None
    point: int | None = None
    unit: int | None = None
    currency: int | None = None
    direction: int | None = None
    channel: int | None = None
    labels: list[int] = field(default_factory=list)
    qualities: list[int] = field(default_factory=list)
    costs: list[int] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)  # Those that may hold the values.
    unknown: list[int] = field(default_factory=list)

    @property
    def timing(self) -> list[int]:
        places = (*self.dates.values(), *self.times.values(), self.slot, self.duration, self.zone)
        return [place for place in (*places, self.dst_flag) if place is not None]

    @property
    def naming(self) -> list[int]:
        places = (self.point, self.unit, self.direction, self.channel, self.currency, *self.labels)
        return [place for place in places if place is not None]


def named_places(table: Table, names: str, flag: str) -> list[int]:
    headings = [plain(each) for each in table.headings]
    wanted = [plain(names)] if plain(names) in headings else map(plain, re.split("[;]", names))
    places = []
    for name in filter(None, wanted):
        if name not in headings:
            raise Refusal(f"{flag} names {name[:40]!r}, which is not a heading", table.line)
        places.append(headings.index(name))
    return places


def find_columns(table: Table, options: ReadOptions) -> Columns:
    columns = Columns(point=_point(table, options))
    given = named_places(table, options.hints.get("value_columns", ""), "--value-columns")
    stamps: list[tuple[bool, int]] = []
    for place, heading in enumerate(table.headings):
        cells = [cell for cell in table.cells(place)[:300] if not is_blank(cell)]
        if place in given:
            columns.numbers.append(place)
        elif place == columns.point:
            continue
        elif (dated := _stamp_kind(heading, cells)) is not None:
            stamps.append((dated, place))
        else:
            _classify(columns, place, heading, cells)
    _assign_stamps(columns, table, stamps)
    columns.numbers = given or columns.numbers
    return columns


def _mostly(test: Callable[[str], object], cells: list[str]) -> bool:
    return bool(cells) and sum(bool(test(cell)) for cell in cells) * 2 >= len(cells)


def _is_time(cell: str) -> bool:
    with suppress(ValueError):
        return bool(parse_time(clock_text(split_range(cell)[0])))
    return False


def clock_text(cell: str) -> str:
    """A time column's cell, with 0130 as 01:30."""
    text = cell.strip()
    return f"{text[:-2] or 0}:{text[-2:]:0>2}" if text.isdigit() else text


def _point(table: Table, options: ReadOptions) -> int | None:
    if given := named_places(table, options.hints.get("point_column", ""), "--point-column"):
        return given[0]
    for pattern in v.POINTS:
        for place, heading in enumerate(table.headings):
            said = v.words(heading)
            other = v.unit_in(heading) or v.LABEL.search(said) or v.TIME.search(said)
            if pattern.search(said) and not other and "dew" not in said and table.cells(place):
                return place
    return None


def _stamp_kind(heading: str, cells: list[str]) -> bool | None:
    """True for a column of dates, False for one of times of day, and None for any other."""
    said = v.words(heading)
    timed = any(each.search(said) for each in (v.TIME, v.START, v.END, v.HOUR))
    if v.DURATION.search(said) or (v.ZONE.search(said) and not v.TIME.search(said)):
        return None
    if _mostly(lambda cell: is_number(cell) and cell.count(".") < 2, cells):
        if not timed or v.unit_in(heading) or (v.READING.search(said) and not v.TIME.search(said)):
            return None
        if all(map(str.isdigit, cells)) and max(map(len, cells)) == 4 and "time" in said:
            return False
        if "time" in said and all(re.fullmatch(r"\d\d?\.[0-5][05]", cell) for cell in cells):
            return False
        return True if _mostly(is_moment, cells) else None
    if _mostly(lambda cell: is_moment(split_range(cell)[0]), cells):
        return True
    return False if _mostly(_is_time, cells) else None


def _assign_stamps(columns: Columns, table: Table, stamps: list[tuple[bool, int]]) -> None:
    def rank(stamp: tuple[bool, int]) -> tuple[bool, bool, bool]:
        said, first = v.words(table.headings[stamp[1]]), table.cells(stamp[1])[0]
        absolute = re.search(r"\b(utc|gmt)\b", said) or re.search(r":\d\d(Z|[+-][\d:]+)$", first)
        timed = any(":" in cell for cell in table.cells(stamp[1]))
        return bool(v.BOOKKEEPING.search(said)), not timed, not absolute

    for stamp in sorted(stamps, key=rank):
        dated, place = stamp
        if rank(stamp)[0] and columns.dates:
            continue
        said = v.words(table.headings[place])
        start, end = v.START.search(said), v.END.search(said)
        side = "start" if start and not end else "end" if end and not start else ""
        (columns.dates if dated else columns.times).setdefault(side, place)
    if not columns.dates:
        raise Refusal("no column holds the readings' dates", table.line)
    if any(
        re.search(r":(?!00)\d\d|(?<![\d:])(?!0?0:)\d\d?:", cell)
        for n in columns.dates.values()
        for cell in table.cells(n)
    ):
        columns.slot = None  # The dates carry their own times.
        if "end" not in columns.times or "end" in columns.dates:
            columns.times.clear()
        if len(columns.dates) > 1 and not any(
            ":" in c for c in table.cells(columns.dates.get("", -1))
        ):
            columns.dates.pop("", None)
    if columns.times:
        columns.slot = None
    if columns.times.keys() == {"end"} and "start" not in columns.dates:
        place = columns.times["end"]
        hours = [SLOT_NUMBER.fullmatch(plain(cell)) for cell in table.cells(place)]
        if v.HOUR.search(v.words(table.headings[place])) and all(m and int(m[1]) for m in hours):
            columns.slot = columns.times.pop("end")


def _classify(columns: Columns, place: int, heading: str, cells: list[str]) -> None:
    said = v.words(heading)
    numeric = _mostly(lambda cell: is_number(cell) and not re.search(r"\.\d\.\d$", cell), cells)
    unit = v.unit_in(heading)
    counted = _mostly(lambda cell: SLOT_NUMBER.fullmatch(plain(cell)), cells) and not unit
    slotted = v.HOUR.search(said) or v.SLOT.search(said) or said == "time"
    if v.DST_FLAG.search(said) and not unit and len(set(cells)) < 3:
        columns.dst_flag = place
    elif v.COST.search(said) and not re.search("standing|per |unit", said):
        columns.costs.append(place)
    elif said in ("currency", "wahrung", "devise"):
        columns.currency = place
    elif v.ZONE.search(said) and cells and (said != "zone" or _mostly(_is_zone, cells)):
        columns.zone = place
    elif (v.DURATION.search(said) and cells and not unit) or (
        said == "interval" and (_mostly(v.length_in, cells) or _is_one_length(cells))
    ):
        columns.duration = place
    elif slotted and counted and not v.VALUE.search(said):
        columns.slot = place if columns.slot is None else columns.slot
    elif v.MONEY.search(said) or v.NOT_USAGE.search(said) or re.search("°|/ ?kwh", heading.lower()):
        return
    elif (
        not numeric
        and _mostly(lambda c: len(c) < 20 and not c[0].isdigit() and v.unit_in(c), cells)
        and columns.unit is None
        and not unit
        and (v.UNIT.search(said) or not v.LABEL.search(said))
    ) or (v.UNIT.search(said) and cells and not numeric):
        columns.unit = place
    elif v.DIRECTION.search(said) and cells and not (numeric and (unit or "flow" in said)):
        columns.direction = place
    elif v.CHANNEL.search(said) and cells and (not numeric or _is_code(said, cells)):
        columns.channel = place if columns.channel is None else columns.channel
    elif v.QUALITY.search(said) and not unit:
        columns.qualities.append(place)
        columns.labels += [place] * bool(v.LABEL.search(said))
    elif any(each.search(said) for each in v.POINTS) and not unit:
        return
    elif numeric or (
        heading
        and (unit or v.VALUE.search(said) or v.direction_in(heading))
        and not v.LABEL.search(said)
    ):
        columns.numbers.append(place)
    elif (v.LABEL.search(said) and "address" not in said) or _mostly(_is_flow, cells):
        columns.labels.append(place)
    elif cells:
        columns.unknown.append(place)
    elif re.search(r"\d", heading):
        columns.numbers.append(place)  # Perhaps a meter whose readings begin further down.


def _is_zone(cell: str) -> bool:
    return "/" in cell or _is_time("0:00 " + cell)


def _is_flow(cell: str) -> bool:
    return (
        len(cell) > 2
        and len(cell.split()) < 4
        and bool(v.direction_in(cell) or v.is_consumption(cell))
    )


def _is_one_length(cells: list[str]) -> bool:
    return len(set(cells)) == 1 and cells[0] in ("5", "10", "15", "30", "60", "900", "1800", "3600")


def _is_code(said: str, cells: list[str]) -> bool:
    """Whether a "register" column numbers the registers, rather than holding their reads."""
    bare = re.fullmatch(r"\w+( id| no| number| code)?", said)
    return (
        bool(bare)
        and all(cell.isdigit() and len(cell) < 4 for cell in cells)
        and len(set(cells)) < 9
    )
