import io
from decimal import Decimal
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.factories import instant
from tests.samples import shared
from usage.formats.errors import Refusal
from usage.formats.plans import Plan, extent
from usage.formats.schedules import document, table
from usage.formats.schedules.detect import read_schedule
from usage.formats.tmschedule import writer
from usage.series.runs import Reading, pack, total

CHICAGO = ZoneInfo("America/Chicago")


def read(data):
    stream = io.BytesIO(data if isinstance(data, bytes) else data.encode())
    return read_schedule(stream, zone=CHICAGO, time_zone=None, hints={})


def spans(plan):
    return [(each.start, each.end, each.quantity) for run in plan.runs for each in run]


def stamp(clock):
    return f"2026-07-01T{clock}:00-05:00"


def point(clock, ending=None, value="1"):
    end = f"<ending>{stamp(ending)}</ending>" if ending else ""
    return f"<TmPoint><time>{stamp(clock)}</time>{end}<value1>{value}</value1></TmPoint>"


BOUNDS = f"<startTime>{stamp('01:00')}</startTime><endTime>{stamp('24:00')}</endTime>"


def schedule(*points, bounds=BOUNDS):
    return "\n".join([f"<EnergySchedule>{bounds}", *points, "</EnergySchedule>"])


@pytest.mark.parametrize(("name", "mwh"), [("continuous", 3020), ("with-gap", 2300)])
def test_the_proposals_examples(name, mwh):
    plan = read(shared(f"samples/tmschedule/{name}.xml").read_bytes())
    assert total(plan.runs) == mwh * 10**6
    assert plan.period.duration == 25 * 3600
    [notice] = plan.notices
    assert "does not fit the market's zone, America/Chicago" in notice.message


def test_a_wrapper_lends_its_range_in_any_encoding():
    inner = schedule(point("22:00", value="1.5"), bounds="")
    plan = read(
        f"<EnergyTrade xmlns='{writer.NAMESPACE}'>{BOUNDS}{inner}</EnergyTrade>".encode("utf-16")
    )
    assert (total(plan.runs), plan.period.duration, plan.notices) == (3_000_000, 23 * 3600, [])


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (point("02:00"), "out of order"),
        (point("03:00"), "out of order"),
        (point("04:00"), "overlaps TmPoint 1"),
        (point("24:00"), "outside the schedule's range"),
        (point("06:00", "06:00"), "ending that is not after"),
        (point("06:00").replace("-05:00", ""), "no UTC offset"),
        (point("06:00", value="lots"), "not a number"),
        (point("06:00").replace("value1", "value"), "which no TmPoint may have"),
        ("<TmPoint><value1>1</value1></TmPoint>", "has no time"),
    ],
)
def test_a_refusal_names_the_point_and_line(second, cause):
    with pytest.raises(Refusal, match=f"line 3: TmPoint 2.*{cause}"):
        read(schedule(point("03:00", "05:00"), second))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (schedule(point("00:00")), "TmPoint 1.*whose startTime is"),
        (schedule(point("03:00"), bounds=""), "TmPoint 1.*never ends"),
        (f"<BidSet>{schedule()}{schedule()}</BidSet>", "second schedule"),
        ("<feed/>", "holds no EnergySchedule"),
        ("", "empty"),
        ("start,end,value,unit\n", "no values"),
        (
            "start,end,value,unit\n" + f"{stamp('01:00')},{stamp('02:00')},1,kWh\n" * 2,
            "line 3: the interval overlaps",
        ),
        (
            f"start,end,value,unit\n{stamp('01:00')},{stamp('02:00')},1,therm\n",
            "no values of energy",
        ),
        ('{"intervals": [{"start": "2026-07-01"}]}', r"intervals\[0\].start"),
        ('{"intervals": []}', "start: it is missing"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(11),
)
def test_other_refusals(text, cause):
    with pytest.raises(Refusal, match=cause):
        read(text)


def test_rounding_is_reported():
    plan = read(schedule(point("01:00", "01:20")))
    assert total(plan.runs) == Decimal("333333.333")
    assert "rounded to 0.001 Wh" in plan.notices[0].message


@pytest.mark.parametrize("write", [writer.write, table.write, document.write])
@given(
    st.lists(st.integers(0, 3000), min_size=2, max_size=8, unique=True),
    st.lists(st.none() | st.integers(-(10**12), 10**12), min_size=7, max_size=7),
)
def test_what_is_written_reads_back_across_the_long_night(write, minutes, values):
    edges = [instant("2016-11-05T12:00-05:00") + 60 * minute for minute in sorted(minutes)]
    runs = pack(
        Reading(start, end - start, value, -3)
        for (start, end), value in zip(pairwise(edges), [1, *values], strict=False)
        if value is not None
    )
    plan = Plan(extent(runs), runs)
    text = "".join(write(plan, CHICAGO))
    again = read(text)
    assert (spans(again), again.period) == (spans(plan), plan.period)
    assert not any("offset" in notice.message for notice in again.notices)
    assert "T24:" not in text


def test_an_hour_ending_table_of_the_long_day_in_megawatts():
    hours = [(1, "N"), (2, "N"), (2, "Y"), *((hour, "N") for hour in range(3, 25))]
    rows = [f"11/06/2016,{hour:02}:00,{flag},{n - 2}" for n, (hour, flag) in enumerate(hours)]
    plan = read("\n".join(["Delivery Date,Hour Ending,Repeated Hour Flag,MW", *rows]))
    [run] = plan.runs
    assert run.start == instant("2016-11-06T00:00-05:00")
    assert [each.quantity for each in run] == [n * 10**6 for n in range(-2, 23)]
    assert "month first" in plan.notices[0].message


@pytest.mark.parametrize(
    ("headings", "cells", "wh"),
    [("Forecast kW", "-2", -500), ("Import kWh,Export kWh", "1,3", -2000), ("MWh", "2", 2_000_000)],
)
def test_columns_of_power_and_of_export(headings, cells, wh):
    plan = read(f"start,end,{headings}\n2026-07-01 01:00,2026-07-01 01:15,{cells}\n")
    assert spans(plan) == [(instant(stamp("01:00")), instant(stamp("01:15")), wh)]
