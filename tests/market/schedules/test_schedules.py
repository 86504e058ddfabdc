import io
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from market.schedules.exporting import select
from market.schedules.proposing import propose
from market.schedules.versions import planned, save_schedule
from tests.factories import RECEIVED, at, make_customer, make_point, move_in, run, store
from tests.market_factories import make_market, make_party
from tests.market_orders import NOW, START, place
from tests.samples import shared
from usage.formats.errors import Refusal
from usage.series.periods import ALL_TIME, HOUR, Period
from usage.series.resampling import intervals
from usage.series.runs import Run, total


@pytest.fixture
def party(db):
    make_market(time_zone="America/Chicago")
    return make_party(customer=make_customer())


def save(party, runs, period):
    return save_schedule(party, runs, period=period, origin="typed", sender="Ann\0", now=NOW)


def meter(party, mrid, joined="2000-01-01"):
    point = make_point(mrid)
    party.measurement_points.create(tenancy=move_in(party.customer, point), joined_at=at(joined))
    return point


def values(runs):
    return [(each.duration, each.quantity) for one in runs for each in one]


def command(*arguments):
    out, err = io.StringIO(), io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def test_a_version_replaces_only_its_period_gaps_included(party):
    old = save(party, [Run(0, 4 * HOUR, [400])], Period(0, 4 * HOUR))
    save(party, [Run(HOUR, HOUR, [-7])], Period(HOUR, 3 * HOUR))
    hours = planned(party, intervals(Period(0, 5 * HOUR), HOUR))
    assert [each and each.quantity for each in hours] == [100, -7, None, 100, None]
    old.refresh_from_db()
    assert old.runs == [Run(0, 4 * HOUR, [400])]


@pytest.mark.parametrize("runs", [[Run(0, 9, [1]), Run(5, 5, [1])], [Run(0, 11, [1])]])
def test_overlapping_or_outlying_intervals_are_not_saved(party, runs):
    with pytest.raises(Refusal):
        save(party, runs, Period(0, 10))
    assert not party.schedule_versions.exists()


def test_the_commands_take_a_file_and_give_part_of_it_back(party):
    path = shared("samples/tmschedule/with-gap.xml")
    out, err = command("import_schedule", path, "--party", "bakery")
    assert "2300000 kWh" in out
    assert "offset" in err
    limits = ["--start", "2007-10-17", "--end", "2007-10-17T12:00:00-05:00"]
    out, _ = command("export_schedule", "--party", "bakery", "--format", "csv", *limits)
    assert out.splitlines() == [
        "start,end,value,unit",
        "2007-10-17T00:00:00-05:00,2007-10-17T05:00:00-05:00,600000,kWh",
        "2007-10-17T11:00:00-05:00,2007-10-17T12:00:00-05:00,130000,kWh",
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("import_schedule absent.xml --party bakery", "cannot read absent.xml"),
        ("import_schedule absent.xml --party nobody", "no party"),
        ("export_schedule --party bakery --format csv --start soon", "start: 'soon'"),
    ],
)
def test_a_command_says_what_is_wrong(party, line, cause):
    with pytest.raises(CommandError, match=cause):
        command(*line.split())


def test_a_position_adds_up_products_of_different_lengths(party):
    other, hourly = make_party("solar"), make_market("whole")
    halves = make_market("halves", product={"duration": 1800})
    place(hourly, other, "sell", 10)
    place(hourly, party, "buy", 10)
    place(halves, other, "buy", 2, duration=1800)
    place(halves, party, "sell", 2, duration=1800)
    assert values(select(party, "position", ALL_TIME, now=NOW)) == [(1800, 3000), (1800, 5000)]
    assert total(select(other, "position", Period(START, START + 900), now=NOW)) == -1500


def test_a_delivery_nets_the_meters_and_leaves_a_gap_where_one_lacks_readings(party):
    first, second = meter(party, "p1"), meter(party, "p2", joined="2026-01-01T01:00")
    store(first, run("2026-01-01", HOUR, [10, 20, 30]))
    store(second, run("2026-01-01", 1800, [1, 2, 3, 4, 5]), measure=RECEIVED)
    assert values(select(party, "delivery", ALL_TIME, now=NOW)) == [(HOUR, 10), (HOUR, 13)]


@pytest.mark.parametrize(
    ("day", "hours"),
    [(date(2026, 11, 1), [0, 1, *range(1, 24)]), (date(2027, 1, 15), list(range(24)))],
)
def test_a_proposal_follows_the_clock_of_like_days(party, day, hours):
    point = meter(party, "p1", joined="2026-10-30")
    store(point, run("2026-10-20T00:00-05:00", HOUR, [100 * hour for hour in range(24)] * 10))
    proposal = propose(party, day, duration=1800, now=at("2026-10-30T18:00"))
    assert values(proposal) == [(1800, 50 * hour) for hour in hours for _ in "ab"]


def test_nothing_is_proposed_from_no_readings(party):
    meter(party, "p1")
    assert propose(party, date(2027, 3, 2), duration=HOUR, now=NOW) == []
