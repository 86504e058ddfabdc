from dataclasses import replace
from decimal import Decimal

import pytest

from tests import greenbutton_rules as rules
from tests.bills import bill, store_bills, stored_bills
from tests.exporting.test_export_usage import empty_the_installation, export, readings
from tests.factories import (
    NOW,
    RECEIVED,
    at,
    import_bytes,
    instant,
    make_customer,
    make_point,
    move_in,
    run,
    store,
)
from tests.greenbutton_rules import find
from tests.samples import shared
from usage import models
from usage.access import Operator, Window, readable
from usage.exporting.greenbutton.entries import usage_entries
from usage.exporting.greenbutton.naming import Naming
from usage.formats.bills import LineItem, Measurement
from usage.reading import read_runs
from usage.series.periods import ALL_TIME, DAY, HOUR
from usage.series.units import Measure

pytestmark = pytest.mark.django_db

MIDNIGHT = "2020-11-01T00:00-05:00"


def feed(*options):
    return rules.check(export("greenbutton", *options)[0])


@pytest.fixture
def everything():
    flat = make_point('a/flat, "1"', time_zone="America/Winnipeg", name="Flat <1>")
    qualities = ["", "Substituted <F14>", "edited|validated"] * 10
    costs = [None, 0, -5] * 10
    hours = run(MIDNIGHT, HOUR, range(-2, 28), exponent=-4, qualities=qualities, costs=costs)
    store(flat, hours, run(MIDNIGHT, 25 * HOUR, [999]), channel="E1", currency="BRL")
    store(flat, run(MIDNIGHT, 900, [1, 2]), run("2020-11-01T20:00", 900, [3]), channel="E2")
    store(flat, run(MIDNIGHT, HOUR, [-5, -6]), measure=RECEIVED)
    for key in ("energy-net-Wh", "demand-delivered-W", "temperature-delivered-degC"):
        store(flat, run(MIDNIGHT, HOUR, [5, -6]), measure=Measure.from_key(f"electricity-{key}"))
    register = Measure.from_key("electricity-register-delivered-Wh")
    store(flat, run(MIDNIGHT, 0, [7]), run("2020-11-03", HOUR, [9, 1] * 4), measure=register)
    for key in ("gas-energy-delivered-therm", "water-volume-delivered-m3"):
        measure = Measure.from_key(key)
        point = make_point(key, commodity=measure.commodity)
        store(point, run("2020-01-01", 31 * DAY, [12], exponent=-1), measure=measure)
    peak = Measurement(Decimal("1500.5"), "W", instant("2020-11-02T17:00"))
    items = (LineItem(note="Tax & <fee>", kind=5, amount=-3, unit_cost=2, measurement=peak),)
    store_bills(flat, bill("2020-11-01", "2020-12-01", peak=peak, items=items, tariff="T<1>"))
    store_bills(make_point("only bills"), bill("2020-01-01", "2020-02-01", quality="estimated"))


def first(path):
    return lambda root: find(root, path)[0]


def remove(path):
    return lambda root: (one := first(path)(root)).getparent().remove(one)


def retext(path, text):
    return lambda root: setattr(first(path)(root), "text", text)


def relink(kind, rel, **changes):
    path = f"//a:entry[a:content/e:{kind}]/a:link[@rel='{rel}']"
    return lambda root: first(path)(root).attrib.update(changes)


FAULTS = {
    "valid_against_the_schemas": retext("//e:value", "1.5"),
    "feed_has_id_title_updated_and_self": remove("a:link"),
    "entries_have_their_parts_and_one_resource": remove("//a:published"),
    "dates_are_utc": retext("//a:published", "2020-01-01T00:00:00+01:00"),
    "ids_are_distinct_name_based_uuids": retext("//a:id", f"urn:uuid:{'0' * 12}4{'8' * 19}"),
    "self_is_distinct_and_up_is_its_collection": relink("UsagePoint", "up", href="/other"),
    "links_have_rel_and_type": relink("UsagePoint", "up", type="espi-entry/UsagePoint"),
    "usage_point_has_a_kind_and_one_local_time": remove("//e:ServiceCategory"),
    "local_time_is_pointed_to": relink("LocalTimeParameters", "self", href="/other"),
    "meter_reading_has_a_point_a_type_and_blocks": relink("ReadingType", "self", href="/other"),
    "reading_type_has_its_fields": remove("//e:phase"),
    "block_has_a_parent_and_starts_with_its_first_reading": retext("//e:interval/e:start", "1"),
    "starts_do_not_repeat": retext("//e:IntervalReading[2]//e:start", str(instant(MIDNIGHT))),
    "summary_belongs_to_one_point": relink("UsageSummary", "related", href="/other"),
}


@pytest.mark.parametrize("name", rules.RULES)
def test_the_export_meets_a_rule_that_a_fault_would_break(everything, name):
    root = rules.parse(export("greenbutton")[0])
    rules.RULES[name](root)
    FAULTS[name](root)
    with pytest.raises(AssertionError):
        rules.RULES[name](root)


def assert_round_trip():
    def state():
        points = models.ServiceDeliveryPoint.objects.values_list("mrid", "name", "time_zone")
        currencies = models.MeterReading.objects.exclude(currency="").values_list("currency")
        return readings(), stored_bills(), set(points), set(currencies)

    before, document = state(), export("greenbutton")[0]
    rules.check(document)
    again = import_bytes(document)
    assert (again.refusal, again.new, again.changed) == (None, 0, 0)
    assert again.accounts["bills"] == {"new": 0, "changed": 0, "unchanged": len(before[1])}
    assert state() == before
    models.UsageSummary.objects.all().delete()
    empty_the_installation()
    assert import_bytes(document).refusal is None
    assert state() == before


def test_the_export_imports_again_without_loss(everything):
    assert_round_trip()


def test_a_real_utilitys_bills_survive_an_export():
    import_bytes(shared("samples/meter-files/espi/enbridge_gas_bills.xml").read_bytes())
    assert any(one.amount == 6417000 and one.items[0].amount == 6417000 for one in stored_bills())
    assert_round_trip()


def test_each_measure_has_its_codes(everything):
    names = ("accumulationBehaviour", "commodity", "flowDirection", "kind", "uom")
    found = {
        tuple(int(find(one, f"string(e:{name})")) for name in names)
        for one in find(feed(), "//e:ReadingType")
    }
    electric = {(4, 1, 1, 12, 72), (4, 1, 19, 12, 72), (4, 1, 4, 12, 72), (1, 1, 1, 12, 72)}
    others = {(12, 1, 1, 37, 38), (12, 1, 1, 46, 23), (4, 7, 1, 12, 169), (4, 9, 1, 58, 42)}
    assert found == electric | others


def test_an_estimate_in_a_files_own_words_is_marked_and_an_unknown_cost_is_left_out(everything):
    one, two = find(feed(), "//e:IntervalReading")[:2]
    assert not find(one, "e:cost | e:ReadingQuality")
    assert find(two, "e:cost/text() | .//e:quality/text()") == ["0", "8"]


def test_ids_outlast_windows_and_corrections_but_a_type_is_never_redefined():
    def ids(root, kind):
        return [find(entry, "string(a:id)") for entry in rules.entries(root, kind)]

    point = make_point()
    store(point, run("2020-01-01", HOUR, [5] * 48))
    before = feed()
    store(point, run("2020-01-02", HOUR, [55], exponent=-1), now=at("2026-07-01T10:11:12"))
    after, window = feed(), feed("--start", "2020-01-01T03:00:00Z", "--end", "2020-01-02")
    for kind in ("UsagePoint", "MeterReading", "IntervalBlock"):
        assert ids(before, kind) == ids(after, kind)
        assert ids(window, kind) == ids(after, kind)[:1]
    assert ids(before, "ReadingType") != ids(after, "ReadingType") == ids(window, "ReadingType")
    assert rules.readings(window)[0] == (instant("2020-01-01T03:00"), HOUR, 50)
    updated = find(after, "//a:entry[.//e:IntervalBlock]/a:updated/text()")
    assert updated == ["2026-06-01T00:00:00Z", "2026-07-01T10:11:12Z"]


def test_a_daily_only_reader_learns_only_the_day_of_a_change():
    point = make_point()
    move_in(make_customer(), point)
    store(point, run("2020-01-01", HOUR, [5] * 24), now=at("2026-05-01T10:11:12"))
    access = replace(readable(Operator(), now=NOW)[0], windows=(Window(ALL_TIME, True),))
    naming = Naming(base_url="", point_id=lambda _: "p", series_id=lambda _: "s")
    entries = list(usage_entries([(access, read_runs([access])[0])], naming=naming, now=NOW))
    assert {(e.updated, e.changed.duration) for e in entries} == {(instant("2026-05-01"), DAY)}
    assert [entry.count for entry in entries if entry.period] == [1]


@pytest.mark.parametrize(
    ("value", "exponent", "written", "warning"),
    [
        (2**47 - 1, 0, ["0", str(2**47 - 1)], ""),
        (2, 20, ["9", "200000000000"], "nearest"),
        (30000000000000004, -14, ["-9", "300000000000"], "nearest 1E-9"),
        (2, 29, [], "too large"),
    ],
)
def test_values_that_strain_48_bits(value, exponent, written, warning):
    store(make_point(), run("2020-01-01", HOUR, [value], exponent=exponent))
    document, warnings = export("greenbutton")
    root = rules.check(document)
    assert find(root, "//e:powerOfTenMultiplier/text() | //e:value/text()") == written
    assert warning in warnings
    assert bool(warning) == bool(warnings)


def test_a_unit_that_espi_lacks_is_left_out_with_a_warning():
    measure = Measure.from_key("electricity-temperature-delivered-degF")
    store(make_point(), run("2020-01-01", HOUR, [70]), measure=measure)
    document, warnings = export("greenbutton")
    assert not rules.readings(rules.check(document))
    assert "degF" in warnings


def test_a_customers_export_has_only_their_time_even_across_two_stays():
    point, customer = make_point(), make_customer()
    move_in(customer, point, end="2020-01-01T01:00")
    move_in(customer, point, start="2020-01-01T02:00")
    store(point, run("2020-01-01", HOUR, [1, 2, 3]))
    store_bills(point, bill("2020-01-01", "2020-02-01"), bill("2020-02-01", "2020-03-01"))
    root = feed("--customer", "c1")
    assert [value for *_, value in rules.readings(root)] == [1, 3]
    assert find(root, "//e:billingPeriod/e:start/text()") == [str(instant("2020-02-01"))]
