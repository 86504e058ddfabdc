"""Where a party's days and months stand: as issued or, until then, provisionally."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from market.models import Party, SettlementTerms, Statement
from market.models.settlement import minor_unit
from market.settlement.amounts import exact_sum, money
from market.settlement.issuing import DAY, MONTH, by_day, day_amounts, days_of, issued_amounts
from market.settlement.lines import Line, work_out
from usage.series.days import local_date
from usage.series.periods import to_instant


@dataclass(frozen=True, slots=True, kw_only=True)
class Account:
    """A day or a month. It is provisional if it has no documents."""

    day: date
    documents: Sequence[Statement]
    trades: Decimal
    imbalance: Decimal
    pending: int
    estimated: int

    @property
    def total(self) -> Decimal:
        return self.trades + self.imbalance

    @property
    def adjustments(self) -> int:
        return len(self.documents[1:])


def day_account(
    party: Party, terms: SettlementTerms, day: date, *, now: datetime
) -> tuple[Account, list[Line]]:
    documents = party.statements.filter(resource=terms.resource, span=DAY, day=day)
    if issued := list(documents.order_by("revision")):
        return _issued(day, issued, terms), lines_of(issued[-1])
    worked = work_out(party, terms, [day], now=now)[day]
    return _provisional(day, worked.lines, day_amounts(worked, terms.currency), terms), worked.lines


def month_account(
    party: Party, terms: SettlementTerms, month: date, *, now: datetime
) -> tuple[Account, list[Account]]:
    """The month, which is the sum of what its days issued, and each day so far that has news."""
    documents = party.statements.filter(resource=terms.resource, day__in=days_of(month))
    found = list(documents.defer("lines").order_by("revision"))
    issued = by_day(document for document in found if document.span == DAY)
    days = [_issued(day, own, terms) for day, own in issued.items()]
    whole = _sum(month, days, [document for document in found if document.span == MONTH], terms)
    today = local_date(to_instant(now), terms.zone)
    due = [day for day in days_of(month) if terms.first_day <= day <= today and day not in issued]
    days += [
        _provisional(day, worked.lines, day_amounts(worked, terms.currency), terms)
        for day, worked in work_out(party, terms, due, now=now).items()
        if not worked.is_empty
    ]
    return whole, sorted(days, key=lambda account: account.day)


def month_accounts(party: Party, terms: SettlementTerms, *, now: datetime) -> list[Account]:
    """This month and each that has a document, newest first."""
    documents = party.statements.filter(resource=terms.resource).defer("lines", "sources")
    found = list(documents)
    months = by_day(document for document in found if document.span == MONTH)
    days: dict[date, list[Account]] = {local_date(to_instant(now), terms.zone).replace(day=1): []}
    for day, own in by_day(document for document in found if document.span == DAY).items():
        days.setdefault(day.replace(day=1), []).append(_issued(day, own, terms))
    return [_sum(month, days[month], months[month], terms) for month in sorted(days, reverse=True)]


def lines_of(document: Statement) -> list[Line]:
    return [Line.from_stored(row) for row in document.lines]


def _issued(day: date, documents: Sequence[Statement], terms: SettlementTerms) -> Account:
    last = documents[-1]
    amounts = _amounts(issued_amounts(documents), terms)
    return Account(
        day=day, documents=documents, pending=last.pending, estimated=last.estimated, **amounts
    )


def _provisional(
    day: date, lines: Sequence[Line], amounts: tuple[Fraction, Fraction], terms: SettlementTerms
) -> Account:
    return Account(
        day=day,
        documents=[],
        pending=sum(line.pending is not None for line in lines),
        estimated=sum(line.estimated for line in lines),
        **_amounts(amounts, terms),
    )


def _sum(
    month: date, days: Sequence[Account], documents: Sequence[Statement], terms: SettlementTerms
) -> Account:
    amounts = exact_sum(day.trades for day in days), exact_sum(day.imbalance for day in days)
    return Account(
        day=month,
        documents=documents,
        pending=sum(day.pending for day in days),
        estimated=sum(day.estimated for day in days),
        **_amounts(amounts, terms),
    )


def _amounts(amounts: tuple[Fraction, Fraction], terms: SettlementTerms) -> dict[str, Decimal]:
    trades, imbalance = (Decimal(money(one, minor_unit(terms.currency))) for one in amounts)
    return {"trades": trades, "imbalance": imbalance}
