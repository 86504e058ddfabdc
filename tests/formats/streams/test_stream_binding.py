import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from tests.streams import assert_valid, context, parsed, stream, values
from usage.formats.errors import Refusal
from usage.formats.streams import parsing
from usage.formats.streams.binding import bind, equivalent
from usage.series.periods import format_instant

CHICAGO = 'timeZone="America/Chicago"'


def bound(xml):
    return [one for each in parsed(xml) for one in bind(each)]


def times(xml):
    return [
        f"{format_instant(one.start)[11:16]}-{format_instant(one.end)[11:16]}" for one in bound(xml)
    ]


def stamps(which, *clock):
    return [f'{which}="2027-03-02T{each}:00Z"' for each in clock]


def test_the_nearest_ancestor_is_inherited_from_and_any_level_overrides():
    base = stream(*values(1), start=None, duration=None, header='quality="base" value="9"')
    inner = context(base, duration="PT30M", header='unit="kWh" quality="inner"')
    xml = context(
        inner, start="2027-03-02T05:00:00Z", duration="PT1H", header='unit="Wh" point="p"'
    )
    assert_valid(xml)
    assert times(xml) == ["05:00-05:30"]
    assert bound(xml)[0].payload == {"point": "p", "unit": "kWh", "quality": "base", "value": "1"}


def test_a_stream_bequeaths_nothing_to_its_sibling():
    xml = context(stream("", header='unit="kWh"'), stream("", header=""), header='unit="Wh"')
    assert [one.payload["unit"] for one in bound(xml)] == ["kWh", "Wh"]


def test_only_the_designated_interval_inherits_the_start():
    xml = stream('duration="PT15M"', "", "", "", header='designated="2"')
    assert_valid(xml)
    assert times(xml) == ["22:45-23:00", "23:00-00:00", "00:00-01:00", "01:00-02:00"]


@given(st.permutations(range(12)), st.sampled_from(["{}", "{:04}", "slot-{}"]))
def test_the_uid_sets_the_order(order, form):
    xml = stream(*values(*order), uids=[form.format(n) for n in order])
    assert [int(one.payload["value"]) for one in bound(xml)] == list(range(12))


def test_an_interval_may_have_its_own_duration():
    assert times(stream("", 'duration="PT15M"', "")) == [
        "00:00-01:00",
        "01:00-01:15",
        "01:15-02:15",
    ]


@pytest.mark.parametrize(
    ("start", "duration", "hours"),
    [
        ("2027-11-06T00:00:00", "P1D", [24, 25]),
        ("2027-03-13T06:00:00Z", "P1D", [24, 23]),
        ("2027-11-06T00:00:00", "PT24H", [24, 24]),
        ("2027-02-01T00:00:00", "P1M", [28 * 24, 31 * 24 - 1]),
    ],
)
def test_days_and_months_follow_the_local_calendar(start, duration, hours):
    xml = stream("", "", start=start, duration=duration, header=CHICAGO)
    assert [(one.end - one.start) // 3600 for one in bound(xml)] == hours


def test_observations_stamped_by_end_reach_back_to_the_one_before():
    xml = stream(*stamps("end", "00:10", "00:27"), duration=None)
    assert_valid(xml)
    assert times(xml) == ["00:00-00:10", "00:10-00:27"]
    assert times(stream(*stamps("end", "02:00", "02:27"), start=None))[0] == "01:00-02:00"


def test_observations_stamped_by_start_reach_on_to_the_next():
    assert times(stream(*stamps("start", "03:00", "03:20"))) == ["03:00-03:20", "03:20-04:20"]


def test_observations_of_no_duration_are_instants():
    xml = stream(*stamps("end", "03:00", "04:00"), duration="PT0S")
    assert times(xml) == ["03:00-03:00", "04:00-04:00"]


def test_local_stamps_pass_through_the_repeated_hour():
    local = [f'start="2027-11-07T0{hour}:00:00"' for hour in (0, 1, 1, 2)]
    assert times(stream(*local, header=CHICAGO))[1:3] == ["06:00-07:00", "07:00-08:00"]


def test_streams_are_equivalent_once_bound():
    (plain,) = parsed(stream(*values(5, 5)))
    terse = stream("", "", start=None, header='value="5.0" designated="10"', uids=[10, 9])
    (same,) = parsed(context(terse, start="2027-03-01T19:00:00", header=f'unit="Wh" {CHICAGO}'))
    assert equivalent(plain, same)
    for other in (
        stream(*values(5, 6)),
        stream(*values(5)),
        stream(*values(5, 5), duration="PT2H"),
    ):
        assert not equivalent(plain, parsed(other)[0])


def test_a_global_id_joins_those_of_the_lineage():
    xml = context(stream("", "", header='id="meter"'), header='id="report"')
    assert [one.id for one in bound(xml)] == ["report/meter/0", "report/meter/1"]


@pytest.mark.parametrize(
    ("xml", "cause", "line"),
    [
        (stream("", start="2027-03-02T00:00:00"), "no known time zone", 1),
        (stream('end="2027-03-02T01:00:00"'), "no known time zone", 2),
        (stream("", start=None), "no dtStart", 1),
        (stream("", duration=None), "no duration", 2),
        (stream("", duration="15"), "not a duration", 1),
        (stream('duration="P999999Y"'), "too long", 2),
        (stream("", duration="P200Y"), "1900 to 2199", 2),
        (stream("", start="soon"), "not a date and time", 1),
        (stream("", header='timeZone="Mars"'), "not a time zone", 1),
        (stream("", header='designated="7"'), "designated", 1),
        (stream("", "", uids=["1", "01"]), "the UID '01'", 3),
        (stream("", uids=[""]), "no uid", 2),
        (stream("", "", duration="PT0S"), "own start or end", 1),
        (stream('value="1"', 'value="1" cost="2"'), "same payload fields", 3),
        (stream(*stamps("start", "01:00"), *stamps("end", "02:00")), "never mix", 3),
        (stream("", *stamps("end", "02:00")), "never mix", 2),
        (stream(*stamps("end", "02:00", "01:00")), "no later", 3),
        (stream('duration="PT5M" end="2027-03-02T01:00:00Z"'), "its neighbour", 2),
        (stream("").replace("s:intervals", "intervals"), "in the namespace", 1),
        (stream(*values("0" * 1001)), "longer than", 2),
        (context(stream(""), "<header/>"), "out of place", 2),
        ("\n<!DOCTYPE usage>" + stream(""), "DOCTYPE", 2),
    ],
    ids=lambda given: given if len(str(given)) < 30 else "",
)
def test_a_broken_rule_is_refused_with_its_line(xml, cause, line):
    with pytest.raises(Refusal, match=cause) as refusal:
        bound(xml)
    assert refusal.value.line == line


def test_a_stream_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(parsing, "MAX_INTERVALS", 2)
    with pytest.raises(Refusal, match="split it"):
        parsed(stream("", "", ""))


def test_the_schema_refuses_what_is_not_a_number():
    with pytest.raises(etree.DocumentInvalid):
        assert_valid(stream(*values("many")))
