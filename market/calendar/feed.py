"""The iCalendar document: an event for each transaction, and one for each step of the schedule."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import groupby
from uuid import NAMESPACE_URL, uuid5

from django.db.models import Max, Q
from icalendar import Calendar, Event

from market.models import Party, Transaction
from market.schedules.versions import current_schedule
from market.units import show_price, show_quantity
from usage.formats.xmltext import legal
from usage.series.decimals import format_decimal
from usage.series.periods import DAY, Period, to_datetime, to_instant

DAYS_BACK = 14
DAYS_AHEAD = 31
MAX_EVENTS = 5000  # Of each sort. The earliest give way.
REFRESH = timedelta(hours=1)


def write_feed(party: Party, *, site: str, now: datetime) -> bytes:
    """`site` is the installation's address, which keeps its UIDs apart from any other's."""
    today = to_instant(now) // DAY * DAY
    period = Period(today - DAYS_BACK * DAY, today + (DAYS_AHEAD + 1) * DAY)
    calendar = Calendar()
    calendar.add("prodid", "-//Meterport//Market calendar//EN")
    calendar.add("version", "2.0")
    for name in ("name", "x-wr-calname"):
        calendar.add(name, legal(f"{party.name}: energy"))
    calendar.add("refresh-interval", REFRESH, parameters={"VALUE": "DURATION"})
    scope = f"{site}/parties/{party.mrid}"
    for event in [*_transactions(party, period, scope), *_plan(party, period, scope)]:
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _transactions(party: Party, period: Period, scope: str) -> Iterator[Event]:
    trades = Transaction.objects.filter(
        Q(buyer=party) | Q(seller=party),
        instrument__start__gte=to_datetime(period.start),
        instrument__start__lt=to_datetime(period.end),
    ).select_related("instrument__market__product__resource")
    for trade in trades.order_by("-instrument__start", "-pk")[:MAX_EVENTS]:
        instrument, market = trade.instrument, trade.instrument.market
        verb = "Bought" if trade.buyer_id == party.pk else "Sold"
        event = _event(
            f"{scope}/transactions/{trade.pk}",
            Period.between(instrument.start, instrument.end),
            f"{verb} {show_quantity(market, trade.quantity)} at {show_price(market, trade.price)}",
            changed_at=trade.traded_at,
        )
        event.add("description", legal(f"Transaction {trade.pk} in {market.name}"))
        yield event


def _plan(party: Party, period: Period, scope: str) -> Iterator[Event]:
    changed_at = party.schedule_versions.aggregate(last=Max("created_at"))["last"]
    for span, energy in list(_steps(party, period))[-MAX_EVENTS:]:
        verb = "supply" if energy.startswith("-") else "use"
        summary = f"Planned: {verb} {energy.removeprefix('-')} kWh"
        yield _event(f"{scope}/schedule/{span.start}", span, summary, changed_at=changed_at)


def _steps(party: Party, period: Period) -> Iterator[tuple[Period, str]]:
    """Each stretch of equal intervals, with its kWh. A stretch of nothing is left out."""
    for run in current_schedule(party, period):
        for value, group in groupby(run, lambda reading: reading.value):
            same = list(group)
            if value:
                energy = format_decimal(value * len(same), run.exponent - 3)
                yield Period(same[0].start, same[-1].end), energy


def _event(name: str, period: Period, summary: str, *, changed_at: datetime) -> Event:
    event = Event()
    event.add("uid", str(uuid5(NAMESPACE_URL, name)))
    event.add("dtstamp", changed_at)
    event.add("dtstart", to_datetime(period.start))
    event.add("dtend", to_datetime(period.end))
    event.add("summary", summary)
    event.add("transp", "TRANSPARENT")  # It makes nobody busy.
    return event
