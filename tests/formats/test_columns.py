"""The writers' quick ways with text, against the plain way of doing each reading by itself."""

import re
from uuid import NAMESPACE_URL, uuid5
from xml.sax.saxutils import quoteattr

from hypothesis import example, given
from hypothesis import strategies as st

from usage.formats import columns
from usage.formats.greenbutton import atom, resources
from usage.formats.openade import writer
from usage.series.decimals import divide_half_even, format_decimal
from usage.series.periods import EARLIEST, LATEST, format_instant
from usage.series.runs import Run

MARKS = {"": "", "estimated": "<ReadingQuality><quality>{}</quality></ReadingQuality>"}
instants = st.integers(EARLIEST, LATEST - 10**9) | st.integers(-200_000, 200_000)
values = st.one_of(
    st.lists(each, min_size=least, max_size=120)
    for each in (st.integers(-2000, 9999), st.integers(0, 11_000), st.integers(-(10**30), 10**30))
    for least in (1, 8)
)


@st.composite
def runs(draw):
    own = draw(values)

    def column(each):
        return draw(st.none() | st.lists(each, min_size=len(own), max_size=len(own)))

    return Run(
        draw(instants),
        draw(st.sampled_from([1, 59, 60, 77, 300, 900, 3600, 86_400, 100_000, 2_678_400])),
        own,
        draw(st.integers(-6, 4)),
        column(st.sampled_from(list(MARKS))),
        column(st.none() | st.integers(-999, 999)),
    )


@given(values, st.integers(-30, 30) | st.integers(-5, 1))
def test_decimals_are_spelt_as_each_would_be_alone(own, exponent):
    assert list(columns.decimals(own, exponent)) == [format_decimal(v, exponent) for v in own]


@given(runs())
def test_openade_readings(run):
    assert writer._readings(run, "") == "".join(
        f"<IntervalReading><endTimeStamp>{format_instant(one.end)}</endTimeStamp>"
        f"{MARKS[one.quality].format('estimated')}"
        f"<timeStamp>{format_instant(one.start)}</timeStamp>"
        f"<value>{format_decimal(one.value, one.exponent - 3)}</value></IntervalReading>\n"
        for one in run
    )


@given(runs(), st.sampled_from([-6, -3, 0]))
@example(Run(1_700_000_000, 0, [5]), 0)
@example(Run(99_100, 900, [5] * 9), 0)
def test_green_button_readings(run, multiplier):
    def reading(one):
        value = divide_half_even(one.value * 10 ** (one.exponent + 6), 10 ** (multiplier + 6))
        cost = "" if one.cost is None else f"<cost>{one.cost}</cost>"
        return (
            f"<IntervalReading>{cost}{MARKS[one.quality].format(8)}<timePeriod>"
            f"<duration>{one.duration}</duration><start>{one.start}</start></timePeriod>"
            f"<value>{value}</value></IntervalReading>\n"
        )

    block = resources.interval_block([run], multiplier=multiplier)
    assert block.partition("\n")[2] == "".join(map(reading, run)) + "</IntervalBlock>"


def test_a_percent_sign_in_a_quality_stays_text():
    run = Run(1_700_000_000, 900, [5, 6], qualities=["50%d sure %s", ""])
    block = resources.interval_block([run], multiplier=0, extended=True)
    assert block.count("50%d sure %s") == 1
    assert re.findall("<value>(.*?)<", block) == ["5", "6"]


@given(st.text() | st.text("a/'\"&<>\n\r\t"), instants)
def test_atom_ids_links_and_times(text, instant):
    assert atom.urn(text) == uuid5(NAMESPACE_URL, text).urn
    assert f" href={quoteattr(text)} " in atom._link(text, "kind", "self")
    assert columns.utc_stamp(instant) == format_instant(instant)
