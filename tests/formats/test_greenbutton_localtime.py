from zoneinfo import ZoneInfo

import pytest

from usage.formats.greenbutton.localtime import local_time


@pytest.mark.parametrize("year", [2024, 2026])
@pytest.mark.parametrize(
    ("zone", "expected"),
    [
        ("America/New_York", (-18000, 3600, "360E2000", "B40E2000")),
        ("Europe/Paris", (3600, 3600, "3E0E2000", "AE0E3000")),
        ("Europe/Dublin", (0, 3600, "3E0E1000", "AE0E2000")),
        ("Australia/Lord_Howe", (37800, 1800, "A40E2000", "440E2000")),
        ("Asia/Jerusalem", (7200, 3600, "337A2000", "AE0E2000")),
        ("Asia/Kolkata", (19800, 0, "FFFFFFFF", "FFFFFFFF")),
    ],
)
def test_a_zones_rules(zone, year, expected):
    assert local_time(ZoneInfo(zone), year) == expected
