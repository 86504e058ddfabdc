"""Tables that are easy to read wrongly without any sign of it."""

import pytest

from tests.formats.reading import notices_in, readings_in, records_of, refusal_of, series_in

ZONE = "America/New_York"
MIDNIGHT = 1_762_056_000  # On 2 November 2025, when the clocks go back.


def hours(text):
    """The only series, in kWh by the hours since MIDNIGHT."""
    (found,) = series_in(records_of(text, time_zone=ZONE)).values()
    return {(start - MIDNIGHT) // 3600: value / 1000 for (start, _), value in found.items()}


@pytest.mark.parametrize("flags", ["Y,N,Y,N", "1,0,1,0", "N,Y,N,N", ",*,,"])
def test_a_dst_flag_outranks_the_order_of_the_rows(flags):
    rows = zip((0, 1, 1, 2), flags.split(","), (1, 3, 2, 4), strict=True)
    text = "Time,DST,kWh\n" + "".join(f"2025-11-02 0{h}:00,{f},{n}\n" for h, f, n in rows)
    assert hours(text) == {0: 1, 1: 2, 2: 3, 3: 4}


def test_a_dst_flag_places_a_lone_pass():
    text = "Date,Hour Ending,DSTFlag,kWh\n2025-11-02,1,N,1\n2025-11-02,2,Y,3\n2025-11-02,3,N,4"
    assert hours(text) == {0: 1, 2: 3, 3: 4}


def test_a_flag_that_never_changes_decides_nothing():
    rows = (f"2025-11-02 0{hour}:00,Y,{n}\n" for n, hour in enumerate((0, 1, 1, 2)))
    assert hours("Time,DST,kWh\n" + "".join(rows)) == {0: 0, 1: 1, 2: 2, 3: 3}


@pytest.mark.parametrize(
    ("header", "front"),
    [("", ""), ("point,commodity,kind,direction,", "P,electricity,energy,delivered,")],
)
def test_the_later_repeat_wins_whatever_its_unit(header, front):
    rows = ((3, "1,kWh"), (4, "2000,Wh"), (4, "5,kWh"), (3, "7000,Wh"))
    lines = (f"{front}2025-11-02 0{h}:00,2025-11-02 0{h + 1}:00,{cells}\n" for h, cells in rows)
    assert hours(f"{header}start,end,value,unit\n" + "".join(lines)) == {4: 7, 5: 5}


def test_hours_headed_with_a_word_after_them_are_not_meters():
    names = [f"{n % 12 or 12} {'pm' if 12 <= n < 24 else 'am'} kWh Usage" for n in range(1, 25)]
    text = f"Reading Date,{','.join(names)}\n2025-11-03,{','.join(map(str, range(24)))}"
    assert hours(text) == {25 + n: n for n in range(24)}


def test_rising_columns_do_not_pass_for_usage():
    rows = (f"2025-03-01 {n:02}:00,{5000 + n * n},100\n" for n in range(20))
    text = "Time,Import T1 kWh,Export T1 kWh\n" + "".join(rows)
    assert "--values" in refusal_of(text, time_zone=ZONE).cause


def test_a_register_left_out_is_reported():
    text = "Date,Register (kWh),Usage (kWh)\n2025-11-02,1000,2\n2025-11-03,1002,3"
    assert hours(text) == {0: 2, 25: 3}
    assert "'Register (kWh)' were left out" in notices_in(records_of(text, time_zone=ZONE))


@pytest.mark.parametrize("spelling", ["11/0{}/2025", "0{}/11/2025"])
def test_days_in_a_row_settle_the_order_of_dates(spelling):
    rows = (f"{spelling.format(day)} {n}:00,1\n" for day in (3, 4, 5) for n in range(24))
    assert sorted(hours("Time,kWh\n" + "".join(rows))) == list(range(25, 97))


def test_summaries_are_not_readings():
    text = "Date,Hour,kWh\n2025-11-03,1,1\n2025-11-03,2,2\n2025-11-03,Total,3\nMaximum,,2"
    assert hours(text) == {25: 1, 26: 2}
    assert hours("Date,Usage (kWh),Usage per day\n2025-11-02,6,6") == {0: 6}


def test_a_blank_first_pass_leaves_the_second_in_its_place():
    rows = (f"2025-11-02 0{h}:00,{n}\n" for h, n in ((0, 1), (1, ""), (1, 3), (2, 4)))
    assert hours("Time,kWh\n" + "".join(rows)) == {0: 1, 2: 3, 3: 4}


def test_a_date_may_come_in_parts():
    assert hours("Year,Month,Day,Hour,kWh\n2025,11,3,0,1\n2025,11,3,1,2\n") == {25: 1, 26: 2}


def test_a_cost_may_keep_its_point_among_decimal_commas():
    records = records_of("Date;kWh;Cost\n2025-11-03;1,5;$20.14", time_zone=ZONE)
    assert [reading.cost for reading in readings_in(records)] == [2_014_000]
