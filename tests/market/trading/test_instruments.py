from datetime import UTC, date, datetime, time

import pytest

from market.models import Market, Product
from market.trading.instruments import gate_closure, instruments_of_day, is_aligned, next_gate
from usage.series.periods import format_instant


def chicago(duration=3600, **terms):
    return Market(product=Product(duration=duration), time_zone="America/Chicago", **terms)


@pytest.mark.parametrize("offset", [0, 900, 6 * 3600])
@pytest.mark.parametrize(
    ("day", "duration", "count"),
    [
        (date(2027, 3, 14), 3600, 23),
        (date(2027, 11, 7), 3600, 25),
        (date(2027, 11, 7), 7200, 12),
        (date(2027, 3, 14), 86400, 0),
        (date(2027, 6, 1), 7 * 3600, 3),
    ],
)
def test_a_day_holds_whole_instruments_by_elapsed_time(day, duration, count, offset):
    market = chicago(duration, time_offset=offset)
    periods = instruments_of_day(market, day)
    assert len(periods) == count
    assert all(
        is_aligned(market, p.start) and not is_aligned(market, p.start + 60) for p in periods
    )


def test_a_day_ahead_gate_keeps_to_the_local_clock():
    market = chicago(gate_time=time(12))
    gates = {gate_closure(market, p.start) for p in instruments_of_day(market, date(2027, 3, 15))}
    assert list(map(format_instant, gates)) == ["2027-03-14T17:00:00Z"]
    gate = datetime(2027, 3, 13, 18, tzinfo=UTC)
    assert next_gate(market, gate.replace(hour=17)) == gate
    assert next_gate(market, gate) == gate.replace(day=14, hour=17)


def test_a_rolling_gate():
    now = datetime(2027, 3, 1, 9, 50, tzinfo=UTC)
    assert next_gate(chicago(gate_lead=600), now) == now.replace(hour=10)
