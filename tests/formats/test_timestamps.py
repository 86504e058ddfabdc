from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from usage.formats.timestamps import Timeline, parse_stamp
from usage.series.periods import to_datetime

CHICAGO = ZoneInfo("America/Chicago")


@pytest.mark.parametrize(
    "text", ["1970-01-02t00:00:00z", "1970-01-01T24:00:00Z", "1970-01-01 17:59:59.999-06:00"]
)
def test_spellings_of_one_instant(text):
    assert parse_stamp(text) == 86_400


@pytest.mark.parametrize("day", ["2026-03-08T06:00Z", "2026-11-01T05:00Z"])
@pytest.mark.parametrize("step", [900, 3600])
@pytest.mark.parametrize("order", [1, -1])
def test_local_times_are_placed_across_a_change_of_the_clocks(day, step, order):
    start = parse_stamp(day)
    intervals = list(pairwise(range(start, start + 6 * 3600, step)))[::order]
    timeline = Timeline(CHICAGO)
    walls = [[to_datetime(at, CHICAGO).isoformat()[:19] for at in each] for each in intervals]
    assert [timeline.place(*each) for each in walls] == intervals


def test_an_hour_written_the_same_way_twice_is_two_hours():
    timeline, start = Timeline(CHICAGO), parse_stamp("2026-11-01T06:00Z")
    placed = [timeline.place("2026-11-01T01:00", "2026-11-01T02:00") for _ in range(2)]
    assert placed == [(start, start + 3600), (start + 3600, start + 7200)]


@pytest.mark.parametrize(("start", "end"), [("02:15", "02:30"), ("02:00", "03:00")])
def test_a_skipped_time_is_refused(start, end):
    with pytest.raises(ValueError, match="skip"):
        Timeline(CHICAGO).place(f"2026-03-08T{start}", f"2026-03-08T{end}")
