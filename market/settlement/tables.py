"""Statements as CSV, with quantities in the unit that people use, such as kWh."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from market.models import Party, SettlementTerms, Statement
from market.settlement.accounts import Account
from market.settlement.amounts import rounded
from market.settlement.lines import Line
from usage.formats.usage_csv.columns import protect
from usage.series.labels import ending_label
from usage.series.periods import to_datetime
from usage.series.units import BASE_UNITS, Commodity, Direction, Measure

_COLUMNS = (
    *("party", "row", "date", "revision", "issued_at", "ending", "start", "end"),
    *("position", "delivery", "imbalance", "unit", "price"),
    *("trades_cost", "imbalance_value", "total", "currency", "estimated", "pending"),
)
Row = dict[str, object]


def shown_unit(terms: SettlementTerms) -> tuple[str, Fraction]:
    """Such as kWh, and how many of the resource's unit that is."""
    unit = terms.resource.unit
    shown = Measure(Commodity.ELECTRICITY, BASE_UNITS[unit], Direction.NET, unit)
    return shown.symbol, Fraction(10) ** shown.symbol_exponent


def scaled(amount: Decimal | None, factor: Fraction) -> Decimal | None:
    return None if amount is None else rounded(Fraction(amount) * factor)


def day_csv(party: Party, terms: SettlementTerms, account: Account, lines: Sequence[Line]) -> str:
    rows = [_interval(terms, account.day, line) for line in lines]
    return _write(party, terms, [*rows, *_documents(account)])


def month_csv(party: Party, terms: SettlementTerms, month: Account, days: Sequence[Account]) -> str:
    rows = [row for day in days for row in _documents(day)]
    return _write(party, terms, [*rows, *map(_document, month.documents)])


def _interval(terms: SettlementTerms, day: date, line: Line) -> Row:
    (unit, size), period = shown_unit(terms), line.period
    return {
        "row": "interval",
        "date": day,
        "ending": ending_label(period.start, period.duration, terms.zone),
        "start": to_datetime(period.start, terms.zone).isoformat(),
        "end": to_datetime(period.end, terms.zone).isoformat(),
        "position": scaled(line.position, 1 / size),
        "delivery": scaled(line.delivery, 1 / size),
        "imbalance": scaled(line.imbalance, 1 / size),
        "unit": unit,
        "price": scaled(line.price, size),
        "trades_cost": line.cost,
        "imbalance_value": line.value,
        "estimated": "yes" if line.estimated else "",
        "pending": line.pending,
    }


def _documents(day: Account) -> list[Row]:
    provisional = {"row": "provisional day", "date": day.day, **_amounts(day)}
    return [_document(document) for document in day.documents] or [provisional]


def _document(document: Statement) -> Row:
    return {
        "row": f"{document.span} {'adjustment' if document.revision else 'statement'}",
        "date": document.day,
        "revision": document.revision,
        "issued_at": document.issued_at.isoformat(timespec="seconds"),
        **_amounts(document),
    }


def _amounts(source: Account | Statement) -> Row:
    return {
        "trades_cost": source.trades,
        "imbalance_value": source.imbalance,
        "total": source.total,
        "estimated": source.estimated,
        "pending": source.pending,
    }


def _write(party: Party, terms: SettlementTerms, rows: Iterable[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS)
    writer.writeheader()
    for row in rows:
        cells = {name: f"{one:f}" if isinstance(one, Decimal) else one for name, one in row.items()}
        writer.writerow({"party": protect(party.mrid), "currency": terms.currency, **cells})
    return text.getvalue()
