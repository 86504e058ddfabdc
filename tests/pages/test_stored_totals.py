"""Sums from the blocks' stored totals are the sums of the readings, however those lie."""

import random

import pytest

from tests.factories import DELIVERED, NOW, RECEIVED, instant, make_point, move_in, store
from usage.access import CustomerCaller, readable
from usage.pages import bars, supplies
from usage.pages.spans import Span, View
from usage.reading import extents, read_runs
from usage.series.periods import DAY, HOUR, to_datetime
from usage.series.runs import Run

pytestmark = pytest.mark.django_db

START = instant("2025-10-28")


def some_run(chance):
    duration = chance.choice([900, 900, HOUR, HOUR, 12 * HOUR, DAY, 3 * DAY])
    count = chance.randint(1, 6 * DAY // duration)
    return Run(
        START + chance.randrange(8 * DAY // duration) * duration,
        duration,
        [chance.randrange(5000) for _ in range(count)],
        exponent=chance.choice([-3, 0, 2]),
        qualities=chance.choice([None, chance.choices(["", "estimated"], [200, 1], k=count)]),
        costs=chance.choice([None, [chance.randrange(999) for _ in range(count)]]),
    )


@pytest.mark.parametrize("seed", range(12))
def test_bars_are_the_same_either_way(customer, monkeypatch, seed):
    chance = random.Random(seed)
    point = make_point(time_zone=chance.choice(["UTC", "America/Chicago", "Asia/Kolkata"]))
    move_in(customer, point, start="2025-10-29T07:00", end="2025-11-08T19:00")
    for _ in range(chance.randint(2, 6)):
        measure, channel = chance.choice(
            [(DELIVERED, ""), (DELIVERED, ""), (DELIVERED, "b"), (RECEIVED, "")]
        )
        store(point, some_run(chance), measure=measure, channel=channel, currency="USD")
    accesses = readable(CustomerCaller(customer.users.get()), now=NOW)
    (supply,) = supplies.supplies_of(accesses, extents(accesses))
    days = [to_datetime(START + n * DAY).date() for n in (2, 7)]
    spans = [
        Span(view, day, point.zone) for view in (View.WEEK, View.MONTH, View.YEAR) for day in days
    ]

    def figures():
        return [
            (bar.period, way, total.quantity, *total[2:])
            for span in spans
            for bar in bars.read_bars(supply, span)
            for way, total in bar.totals.items()
        ]

    quickly = figures()
    for module in (bars, supplies):
        monkeypatch.setattr(module, "read_runs", lambda *a, lumped, **k: read_runs(*a, **k))
    assert quickly
    assert quickly == figures()
