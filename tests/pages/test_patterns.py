import pytest

from tests.factories import RECEIVED, make_point, move_in, run, store
from usage.series.periods import DAY, HOUR
from usage.series.units import Measure

pytestmark = pytest.mark.django_db

MONDAY = "2026-01-05T00:00-06:00"


def facts(client, **query):
    found = client.get("/usage/", query).context.get("facts", [])
    return {fact.name: (fact.figure, fact.unit, fact.detail) for fact in found}


def test_the_peak_adds_channels_up_and_leaves_out_estimates(client, point):
    values, qualities = [100] * 96, [""] * 96
    values[73], values[40], values[10], qualities[10] = 900, 1000, 5000, "estimated"
    store(point, run(MONDAY, 900, values, qualities=qualities))
    store(point, run(MONDAY, 900, [0] * 73 + [350] + [0] * 22), channel="car")
    assert facts(client)["Peak demand"] == ("5", "kW", "Mon 5 Jan, 18:15 to 18:30")


def test_a_meters_own_demand_is_shown_beside_it(client, point):
    store(point, run(MONDAY, 300, [100, 400, 100]))
    demand = Measure.from_key("electricity-demand-delivered-W")
    store(point, run(MONDAY, 300, [1200, 4800, 1200]), measure=demand)
    assert facts(client) == {
        "Peak demand": ("2.4", "kW", "Mon 5 Jan, 00:00 to 00:15"),
        "Metered demand": ("4.8", "kW", "Mon 5 Jan, 00:05"),
    }


def test_always_on_is_not_fooled_by_solar_a_power_cut_or_a_gap(client, point):
    def day(quietest):
        return [300, quietest, 300, 300, 300] + [0] * 19

    store(point, run(MONDAY, HOUR, [*day(0), *day(120), *day(140), 1]))
    store(point, run(MONDAY, HOUR, [0] * 73), measure=RECEIVED)
    assert facts(client)["Always-on load"] == ("120", "W", "About 1,051 kWh a year")


def test_water_has_a_flow(client, customer):
    move_in(customer, point := make_point(commodity="water"))
    water = Measure.from_key("water-volume-delivered-gal")
    store(point, run("2026-01-05", HOUR, [0] * 23 + [30]), measure=water)
    assert facts(client)["Always-on flow"] == ("0", "gal an hour", "It stops at night")


@pytest.mark.parametrize(
    ("start", "cells", "note"),
    [
        ("2026-03-08T00:00-06:00", ["0", "1", "\N{EN DASH}", "2"], "23 hours"),
        ("2025-11-02T00:00-05:00", ["0", "1, then 2", "3", "4"], "25 hours"),
    ],
)
def test_the_heat_map_when_the_clocks_change(client, point, start, cells, note):
    store(point, run(start, HOUR, range(30), exponent=3))
    grid = client.get("/usage/", {"view": "week", "date": start[:10]}).context["heat_map"]
    assert grid.days[-1].cells[:4] == cells
    assert grid.days[-1].note.startswith(note)
    assert not grid.marks


def test_the_heat_map_marks_gaps_estimates_and_export(client, point):
    store(point, run(MONDAY, HOUR, [1000, 0], qualities=["estimated", ""]))
    store(point, run("2026-01-05T03:00-06:00", HOUR, [2000]))
    store(
        point,
        run(MONDAY, HOUR, [0, 500]),
        run("2026-01-05T03:00-06:00", HOUR, [0]),
        measure=RECEIVED,
    )
    grid = client.get("/usage/", {"view": "week"}).context["heat_map"]
    assert grid.days[0].cells[:5] == ["1 (estimated)", "-0.5", "missing", "2", "\N{EN DASH}"]
    assert {name: path[:4] for name, path in grid.marks.items()} == {
        "estimated": "M0 0",
        "export": "M0 1",
        "missing": "M0 2",
    }


def test_a_year_gives_its_hours_on_request_and_daily_data_never(client, customer, point):
    store(point, run(MONDAY, HOUR, [1000] * 24))
    year = client.get("/usage/", {"view": "year"}).context
    assert "heat_map" not in year
    assert len(client.get(year["hours_url"]).context["heat_map"].days) == 365
    move_in(customer, daily := make_point("daily"))
    store(daily, run("2026-01-05", DAY, [1000] * 3))
    response = client.get("/usage/", {"point": "daily"})
    assert (response.context["heat_map"], response.context["facts"]) == (None, [])
    assert "no hour-by-hour view" in response.text


def test_the_hour_still_under_way_is_not_a_gap(client, point):
    store(point, run(MONDAY, 900, [250] * 6))
    grid = client.get("/usage/", {"view": "week"}).context["heat_map"]
    assert (grid.days[0].cells[:2], grid.marks) == (["1", "\N{EN DASH}"], {})
