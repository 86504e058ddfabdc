from datetime import date
from zoneinfo import ZoneInfo

import pytest

from tests.factories import instant
from usage.series.days import day_period
from usage.series.labels import ending_label

CHICAGO = ZoneInfo("America/Chicago")


def hours(first):
    return [f"{hour:02}:00" for hour in range(first, 25)]


@pytest.mark.parametrize(
    ("day", "labels"),
    [
        (date(2016, 7, 1), hours(1)),
        (date(2016, 3, 13), ["01:00", "02:00", *hours(4)]),
        (date(2016, 11, 6), ["01:00", "02:00", "02:00 (repeated)", *hours(3)]),
    ],
)
def test_a_days_hours(day, labels):
    period = day_period(day, CHICAGO)
    starts = range(period.start, period.end, 3600)
    assert [str(ending_label(start, 3600, CHICAGO)) for start in starts] == labels


@pytest.mark.parametrize(
    ("start", "label"),
    [
        ("2016-07-01T03:15-05:00", ("03:30", False)),
        ("2016-07-01T23:45-05:00", ("24:00", False)),
        ("2016-11-06T01:45-05:00", ("02:00", False)),
        ("2016-11-06T01:00-06:00", ("01:15", True)),
    ],
)
def test_quarter_hours(start, label):
    assert ending_label(instant(start), 900, CHICAGO) == label
