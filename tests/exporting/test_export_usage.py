import csv
import io

import pytest
from django.core.management import CommandError, call_command

from tests import factories
from tests.factories import RECEIVED, import_bytes, make_customer, make_point, move_in, run, store
from tests.feeds import parse, texts, values
from tests.samples import shared
from usage import models
from usage.series.periods import DAY, HOUR
from usage.series.units import Measure

pytestmark = pytest.mark.django_db

MIDNIGHT = "2020-11-01T00:00-05:00"


def export(format, *options):
    out, err = io.StringIO(), io.StringIO()
    call_command("export_usage", "--format", format, *options, stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def rows(*options):
    return list(csv.DictReader(io.StringIO(export("csv", *options)[0])))


def readings():
    return {
        (series.point.mrid, series.channel, series.measure): sorted(
            (r.start, r.duration, r.quantity, r.quality, r.cost) for r in found
        )
        for series, found in factories.stored().items()
    }


def tenancies():
    columns = ["point__mrid", "point__time_zone", "agreement__customer__mrid", "start", "end"]
    return set(models.Tenancy.objects.values_list(*columns, "agreement__mrid"))


def empty_the_installation():
    names = "IntervalBlock MeterReading ReadingType Customer ServiceDeliveryPoint ServiceSupplier"
    for name in names.split():
        getattr(models, name).objects.all().delete()


@pytest.fixture
def flat():
    """Two tenants with an empty spell between, a reading across a move, and a daily total."""
    point = make_point('=flat, "1"', time_zone="America/Chicago", name="Flat <1>")
    move_in(make_customer("first"), point, end="2020-11-01T08:30")
    move_in(make_customer("second"), point, start="2020-11-01T12:00")
    qualities = ["", "estimated", "edited|validated"] * 10
    store(point, run(MIDNIGHT, HOUR, range(-2, 28), exponent=-2, qualities=qualities))
    store(point, run(MIDNIGHT, 25 * HOUR, [999]))
    store(point, run(MIDNIGHT, HOUR, [5, 6]), measure=RECEIVED, channel="B1")
    store(make_point("nobody's"), run("2020-01-01", DAY, [10**20]))
    return point


def test_openade_comes_back_the_same(flat):
    import_bytes(shared("samples/openade/spec-example.xml").read_bytes())
    before, document = (readings(), tenancies()), export("openade")[0]
    assert texts(parse(document), "Customer/ID") == ["12345678910", "first", "second", "unassigned"]
    sources = models.IntervalBlock.objects.values_list("pk", "changed_by")
    unchanged = set(sources.all())
    assert import_bytes(document).refusal is None
    assert (readings(), tenancies(), set(sources.all())) == (*before, unchanged)
    assert export("openade")[0] == document
    empty_the_installation()
    assert import_bytes(document).refusal is None
    assert (readings(), tenancies()) == before


def test_csv_comes_back_the_same(flat):
    gas = make_point("gas", commodity="gas")
    bill = run("2020-01-01", 30 * DAY, [61, 0], costs=[-1234567, None])
    store(gas, bill, measure=Measure.from_key("gas-energy-delivered-therm"), currency="USD")
    reads = run("2020-01-01", 0, [7]), run("2020-02-01", 0, [9])
    store(gas, *reads, measure=Measure.from_key("gas-register-delivered-m3"))
    before, text = readings(), export("csv")[0]
    assert "left out 2 series" in export("openade")[1]
    assert "\n=" not in text
    empty_the_installation()
    assert import_bytes(text).refusal is None
    assert readings() == before


def test_a_customer_gets_only_their_own_time(flat):
    found = rows("--customer", "first")
    assert [row["start"] for row in found if row["direction"] == "delivered"] == [
        "2020-11-01T00:00:00-05:00",
        "2020-11-01T01:00:00-05:00",
        "2020-11-01T01:00:00-06:00",
    ]
    root = parse(export("openade", "--customer", "first")[0])
    assert (texts(root, "Customer/ID"), len(values(root))) == (["first"], len(found))


def test_a_date_is_local_to_each_point(flat):
    found = rows("--point", flat.mrid, "--start", "2020-11-02", "--end", "2020-11-02T08:00:00Z")
    assert [row["start"][11:] for row in found] == ["00:00:00-06:00", "01:00:00-06:00"]


def test_slices_and_batches_lose_nothing(flat, monkeypatch):
    def lines():
        return [sorted(export(format)[0].splitlines()) for format in ("csv", "openade")]

    whole = lines()
    monkeypatch.setattr("usage.exporting.slices._READINGS_AT_ONCE", 1)
    monkeypatch.setattr("usage.exporting.selection._ROWS_AT_ONCE", 1)
    assert lines() == whole


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--customer", "third"], "no customer with the ID 'third'"),
        (["--point", "\udcff"], "no point"),
        (["--customer", "first", "--point", "nobody's"], "never belonged"),
        (["--start", "2020-01-01T00:00"], "--start: .* with an offset"),
        (["--start", "2020-01-02", "--end", "2020-01-01"], "--end must come after"),
    ],
)
def test_bad_options(flat, options, message):
    with pytest.raises(CommandError, match=message):
        export("csv", *options)


def test_is_quiet_when_its_reader_leaves(installation):
    installation.run(
        "import_usage", shared("samples/meter-files/espi/no_links_no_usage_point_year.xml")
    )
    with installation.popen("export_usage", "--format", "openade") as process:
        assert process.stdout.readline().startswith("<?xml")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)
