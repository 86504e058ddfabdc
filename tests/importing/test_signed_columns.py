"""One column of kWh, whose sign may or may not mean export."""

import pytest

from tests.factories import import_bytes, stored

pytestmark = pytest.mark.django_db


def send(day, values):
    rows = (f"2026-01-0{day}T{n // 4:02}:{n % 4 * 15:02}Z,{v}" for n, v in enumerate(values))
    return import_bytes("\n".join(["start,kWh", *rows]), point="p")


def directions():
    return {series.direction: len(readings) for series, readings in stored().items()}


def test_one_stray_negative_is_flagged_and_makes_no_net_series():
    report = send(1, [1, 2] * 47 + [-2, 1])
    assert directions() == {"delivered": 96}
    assert report.flag_count == 1


def test_a_day_without_exports_joins_the_net_series():
    send(1, [1, -2] * 48)
    send(2, [1, 2] * 48)
    assert directions() == {"net": 192}
