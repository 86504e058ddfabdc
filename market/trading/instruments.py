"""A market's grid of instruments, and when tendering for each one closes."""

from datetime import date, datetime, timedelta

from market.models import Market
from usage.series.days import day_of, day_period, local_date
from usage.series.periods import DAY, Period, to_datetime, to_instant


def trading_date(market: Market, instant: int) -> date:
    """The date whose trading day, from local midnight plus the offset, holds an instant."""
    return local_date(day_of(instant - market.time_offset, market.zone).start, market.zone)


def starts_of_day(market: Market, day: date) -> range:
    """Counted in elapsed time. An instrument that would run into the next day does not exist."""
    period, duration = day_period(day, market.zone), market.product.duration
    offset = market.time_offset
    return range(period.start + offset, period.end + offset - duration + 1, duration)


def instruments_of_day(market: Market, day: date) -> list[Period]:
    return [Period(start, start + market.product.duration) for start in starts_of_day(market, day)]


def is_aligned(market: Market, start: int) -> bool:
    return start in starts_of_day(market, trading_date(market, start))


def starts_within(market: Market, period: Period) -> list[int]:
    """The start of each instrument that lies wholly inside `period`."""
    first, last = trading_date(market, period.start), trading_date(market, period.end)
    latest = period.end - market.product.duration
    return [
        start
        for days in range((last - first).days + 1)
        for start in starts_of_day(market, first + timedelta(days=days))
        if period.start <= start <= latest
    ]


def gate_closure(market: Market, start: int) -> int:
    """The first instant at which the instrument that begins at `start` takes no tender."""
    gate = start - market.gate_lead
    if market.gate_time is None:
        return gate
    eve = trading_date(market, start) - timedelta(days=1)
    return min(gate, to_instant(datetime.combine(eve, market.gate_time, market.zone)))


def next_open_instrument(market: Market, now: datetime) -> Period:
    """The earliest instrument whose gate has not closed."""
    instant = to_instant(now)
    earliest = instant + market.gate_lead
    # Five days reach past a day-ahead gate and a day too short to hold an instrument.
    starts = starts_within(market, Period(earliest, earliest + 5 * DAY))
    start = next(start for start in starts if gate_closure(market, start) > instant)
    return Period(start, start + market.product.duration)


def next_gate(market: Market, now: datetime) -> datetime:
    return to_datetime(gate_closure(market, next_open_instrument(market, now).start))
