"""Reads a customer table. Each row may give a customer, a point, or a customer at a point."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone

from usage.formats.customers.columns import column_of
from usage.formats.errors import Refusal
from usage.formats.fields import checked_text, parse_choice, refusing
from usage.formats.options import ReadOptions
from usage.formats.records import CustomerRow, Notice, PointRow, Record
from usage.formats.tables.dates import decide_order, parse_moment
from usage.formats.tables.rows import Row, Rows
from usage.series.days import find_zone
from usage.series.units import Commodity

_IDS = ("customer", "agreement", "point", "meter")
_DATES = ("move_in", "move_out", "last_day", "installed", "removed")
_NEEDS = {
    **dict.fromkeys(["customer_name", "agreement"], ("customer",)),
    **dict.fromkeys(["point_name", "meter"], ("point",)),
    **dict.fromkeys(["move_in", "move_out", "last_day"], ("point", "customer")),
    **dict.fromkeys(["installed", "removed"], ("meter",)),
}
_COMMODITIES = {"electric": "electricity", "power": "electricity", "natural gas": "gas"}
_WRAPPED = re.compile(r"""="(.*)"|'(.*)""")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)
_TOTALS = re.compile(r"(grand )?totals?:?", re.IGNORECASE)


def read(rows: Rows, options: ReadOptions, *, header: Row) -> Iterator[Record]:
    columns = _columns(header)
    dates = (
        (line, fields[name])
        for line, fields in _body(rows, header, columns)
        for name in _DATES
        if name in fields
    )
    order = decide_order(dates, options.hints.get("date_order"))
    for line, fields in _body(rows, header, columns):
        with refusing(line):
            _check(fields)
            if "customer" in fields:
                yield CustomerRow(
                    id=fields["customer"],
                    name=fields.get("customer_name"),
                    agreement_id=fields.get("agreement"),
                    line=line,
                )
            if "point" in fields:
                yield _point(fields, order, line)
    if unused := [cell.strip()[:40] for cell in header[1] if cell.strip() and not column_of(cell)]:
        yield Notice(f"these columns were passed over: {', '.join(unused[:20])}", header[0])


def _columns(header: Row) -> dict[str, int]:
    line, headings = header
    columns: dict[str, int] = {}
    for index, heading in enumerate(headings):
        if (name := column_of(heading)) and columns.setdefault(name, index) != index:
            raise Refusal(
                f"the columns {headings[columns[name]]!r} and {heading!r} both give the "
                f"{name.replace('_', ' ')}; rename or remove one",
                line,
            )
    has_bare_name = any(heading.strip().lower() == "name" for heading in headings)
    if has_bare_name and not columns.keys() & {"customer", "point_name"}:
        columns["point_name"] = columns.pop("customer_name")
    return columns


def _body(rows: Rows, header: Row, columns: dict[str, int]) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's cells that are not blank, by column."""
    for line, cells in rows:
        if line <= header[0] or cells == header[1]:
            continue
        if _TOTALS.fullmatch(next(cell.strip() for cell in cells if cell.strip())):
            continue
        if "".join(cells[len(header[1]) :]).strip():
            raise Refusal("the row has more cells than the header; quote text with commas", line)
        texts = ((name, _text(cells[at])) for name, at in columns.items() if at < len(cells))
        yield line, {name: text for name, text in texts if text}


def _text(cell: str) -> str:
    text = " ".join(cell.split())
    wrapped = _WRAPPED.fullmatch(text)
    return wrapped[1] or wrapped[2] or "" if wrapped else text


def _check(fields: dict[str, str]) -> None:
    for name, text in fields.items():
        what = name.replace("_", " ")
        checked_text(text, what)
        if name in _IDS and _ROUNDED.fullmatch(text):
            raise ValueError(f"a spreadsheet has rounded the {what} ID to {text}; store it as text")
        for needed in _NEEDS.get(name, ()):
            if needed not in fields:
                raise ValueError(f"the row gives the {what}, but no {needed} ID")
    if not fields.keys() & {"customer", "point"}:
        raise ValueError("the row has neither a customer ID nor a point ID")
    lone, *others = fields.values()
    if not others and (" " in lone or not any(map(str.isalnum, lone))):
        raise ValueError(f"the row holds only {lone[:40]!r}, which looks like a note; remove it")


def _point(fields: dict[str, str], order: str, line: int) -> PointRow:
    moments = {name: _moment(fields[name], order) for name in _DATES if name in fields}
    if "last_day" in moments:
        moments.setdefault("move_out", moments["last_day"] + timedelta(days=1))
    kind = fields.get("commodity", "").lower()
    return PointRow(
        id=fields["point"],
        name=fields.get("point_name"),
        address=fields.get("address"),
        commodity=parse_choice(_COMMODITIES.get(kind, kind), Commodity, "commodity")
        if kind
        else None,
        time_zone=find_zone(fields["time_zone"]).key if "time_zone" in fields else None,
        customer_id=fields.get("customer"),
        agreement_id=fields.get("agreement"),
        move_in=moments.get("move_in"),
        move_out=moments.get("move_out"),
        meter_id=fields.get("meter"),
        installed=moments.get("installed"),
        removed=moments.get("removed"),
        line=line,
    )


def _moment(text: str, order: str) -> datetime:
    moment = parse_moment(text, order)
    if isinstance(moment.zone, int):
        return moment.shown.replace(tzinfo=timezone(timedelta(seconds=moment.zone)))
    return moment.shown
