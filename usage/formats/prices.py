"""A table of settlement point prices for each MWh, labelled by delivery date and hour ending."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import islice
from typing import NamedTuple
from zoneinfo import ZoneInfo

from usage.formats.errors import Refusal
from usage.formats.fields import checked_text, refusing
from usage.formats.options import ReadOptions
from usage.formats.plans import check_count
from usage.formats.tables import vocabulary as v
from usage.formats.tables.columns import SLOT_NUMBER
from usage.formats.tables.dates import decide_order, plain
from usage.formats.tables.heading import MAX_PREAMBLE, has_date
from usage.formats.tables.rows import Row, Rows
from usage.formats.tables.spelling import Spelling, is_blank, without_currency
from usage.series.days import day_period
from usage.series.labels import Label, ending_label
from usage.series.periods import HOUR
from usage.series.runs import Reading

_HEADINGS = {
    **dict.fromkeys(["deliverydate", "operday", "date"], "date"),
    **dict.fromkeys(["hourending", "deliveryhour", "he"], "hour"),
    **dict.fromkeys(["settlementpoint", "settlementpointname"], "point"),
    **dict.fromkeys(["settlementpointprice", "settlementpointprice$mwh", "price"], "price"),
    **dict.fromkeys(["dstflag", "repeatedhourflag"], "flag"),
    "deliveryinterval": "quarter",
}
_FLAGS = {
    **dict.fromkeys(["y", "yes", "true", "1"], True),
    **dict.fromkeys(["n", "no", "false", "0", ""], False),
}
_QUARTER = HOUR // 4


class Price(NamedTuple):
    line: int
    reading: Reading  # For each MWh.


class _Entry(NamedTuple):
    line: int
    hour: int
    quarter: int | None
    repeated: bool | None  # None where the table has no flag.
    price: tuple[int, int] | None


def read_prices(rows: Rows, *, point: str | None, zone: ZoneInfo) -> tuple[str, list[Price]]:
    """One point's name and its prices, in order. A table of one point needs no `point`."""
    line, places = _header(rows)
    name, chosen = _rows_of_point(_body(rows, line, places), places, point)
    try:
        order = decide_order((line, row[places["date"]]) for line, row in chosen)
    except Refusal:
        order = "mdy"  # As the reports are published.
    spelling = Spelling(
        lambda: iter(chosen),
        ReadOptions(),
        delimiter=rows.delimiter,
        dates=[places["date"]],
        numbers=[places["price"]],
        order=order,
    )
    days: defaultdict[date, list[_Entry]] = defaultdict(list)
    for line, row in chosen:
        with refusing(line):
            cells = {column: row[place] for column, place in places.items()}
            days[spelling.moment(cells["date"]).shown.date()].append(_entry(line, cells, spelling))
    prices = [price for day, entries in days.items() for price in _placed(day, entries, zone)]
    if not prices:
        raise Refusal(f"the table has no prices for {name}")
    return name, sorted(prices, key=lambda price: price.reading)


def _header(rows: Rows) -> tuple[int, dict[str, int]]:
    for line, row in islice(rows, MAX_PREAMBLE):
        said = (v.words(cell).replace(" ", "") for cell in row)
        places = {_HEADINGS[word]: n for n, word in enumerate(said) if word in _HEADINGS}
        if places.keys() >= {"date", "hour", "point", "price"}:
            return line, places
    raise Refusal(
        "a price table needs the headings Delivery Date, Hour Ending, Settlement Point and"
        " Settlement Point Price"
    )


def _body(rows: Rows, header: int, places: dict[str, int]) -> Iterator[Row]:
    """Without totals, notes and repeated headings."""
    width = max(places.values()) + 1
    for line, row in rows:
        if line <= header:
            continue
        if len(row) >= width and SLOT_NUMBER.fullmatch(plain(row[places["hour"]])):
            yield line, row
        elif has_date([cell for cell in row[places["date"] :][:1] if cell.strip()[:1].isdigit()]):
            raise Refusal("the row lacks a cell, or an hour ending such as 01:00", line)


def _rows_of_point(
    body: Iterator[Row], places: dict[str, int], wanted: str | None
) -> tuple[str, list[Row]]:
    names: dict[str, str] = {}
    chosen = []
    for line, row in body:
        name = row[places["point"]].strip()
        names.setdefault(name.upper(), name)
        if name.upper() == (wanted.strip().upper() if wanted else next(iter(names))):
            chosen.append((line, row))
            check_count(len(chosen), line)
    if not names:
        raise Refusal("the table has headings but no prices")
    if not chosen or (not wanted and len(names) > 1):
        listed = ", ".join(name[:40] for name in islice(names.values(), 20))
        fault = f"has no point {wanted[:40]!r}" if wanted else "has several points"
        raise Refusal(f"the table {fault}; choose one of {listed}{', ...' * (len(names) > 20)}")
    with refusing(chosen[0][0]):
        return checked_text(chosen[0][1][places["point"]].strip(), "settlement point"), chosen


def _entry(line: int, cells: dict[str, str], spelling: Spelling) -> _Entry:
    flag, quarter = plain(cells.get("flag", "")), plain(cells.get("quarter", "1"))
    if flag not in _FLAGS:
        raise ValueError(f"the repeated hour flag is {flag[:40]!r}, not Y or N")
    if quarter not in ("1", "2", "3", "4"):
        raise ValueError(f"the delivery interval is {quarter[:40]!r}, not 1 to 4")
    hour = SLOT_NUMBER.fullmatch(plain(cells["hour"]))
    return _Entry(
        line,
        hour=int(hour[1]) if hour else 0,
        quarter=int(quarter) - 1 if "quarter" in cells else None,
        repeated=_FLAGS[flag] if "flag" in cells else None,
        price=None
        if is_blank(cells["price"])
        else spelling.number(without_currency(cells["price"])),
    )


def _placed(day: date, entries: list[_Entry], zone: ZoneInfo) -> Iterator[Price]:
    starts = _hours(day, entries, zone)
    seen: set[tuple[Label, int | None]] = set()
    for line, hour, quarter, repeated, price in entries:
        label, again = Label(f"{hour:02}:00", bool(repeated)), Label(f"{hour:02}:00", True)
        if repeated is None and (label, quarter) in seen and again in starts:
            label = again
        if label not in starts:
            raise Refusal(f"{day} has no hour ending {label} in {zone}; check the time zone", line)
        if (label, quarter) in seen:
            raise Refusal(f"the hour ending {label} on {day} has a second price", line)
        seen.add((label, quarter))
        if price:
            start = starts[label] + _QUARTER * (quarter or 0)
            yield Price(line, Reading(start, HOUR if quarter is None else _QUARTER, *price))


def _hours(day: date, entries: list[_Entry], zone: ZoneInfo) -> dict[Label, int]:
    """The start of each label. A day numbered 1 to 23 or 25 counts its hours as they pass."""
    period = day_period(day, zone)
    starts = range(period.start, period.end, HOUR)
    numbers = {entry.hour for entry in entries}
    if len(starts) != 24 and max(numbers) == len(starts) and len(numbers) == len(starts):
        return {Label(f"{n:02}:00", False): start for n, start in enumerate(starts, 1)}
    return {ending_label(start, HOUR, zone): start for start in starts}
