"""The reference files, all the way into the database."""

import json
from decimal import Decimal

import pytest

from tests.factories import import_bytes, stored
from tests.samples import SHARED, shared
from usage.models import ServiceDeliveryPoint
from usage.series.periods import format_instant

pytestmark = pytest.mark.django_db
FOLDER = SHARED / "samples/meter-files"
FILES = [f"{d}/{p.name}" for d in ("espi", "csv", "nem12") for p in sorted((FOLDER / d).glob("*"))]


def sample(name):
    return shared(f"samples/meter-files/{name}").read_bytes()


def total_of(series):
    """Received energy is stored positive, however the file writes it."""
    total = Decimal(series["total"])
    return abs(total) if series["direction"] == "received" else total


def summary():
    return sorted(
        (
            s.commodity,
            s.direction,
            s.unit,
            len(readings),
            format_instant(readings[0].start),
            format_instant(max(r.end for r in readings)),
            sum(r.quantity for r in readings),
        )
        for s, readings in stored().items()
    )


@pytest.mark.parametrize("name", FILES or ["absent"])
def test_each_gives_the_expected_outcome_and_series(name):
    expected = next(e for e in json.loads(sample("expected.json")) if e["file"] == name)

    report = import_bytes(sample(name), time_zone=expected["time_zone"])

    outcomes = {"import": "imported", "refuse": "refused", "no_readings": "no_readings"}
    assert report.outcome == outcomes[expected["outcome"]]
    fields = ("commodity", "direction", "unit", "count", "first_start", "last_end")
    assert summary() == sorted(
        (*(series[field] for field in fields), total_of(series)) for series in expected["series"]
    )
    if name.startswith("nem12"):
        totals = {
            (s.point.mrid, s.channel): sum(r.quantity for r in x) for s, x in stored().items()
        }
        for series in expected["series"]:
            nmi, _, channel = series["label"].rpartition(" ")
            point = nmi or ServiceDeliveryPoint.objects.get().mrid
            assert totals[point, channel] == total_of(series)
    assert ServiceDeliveryPoint.objects.exists() == bool(summary())
    again = import_bytes(sample(name), time_zone=expected["time_zone"])
    assert (again.new, again.changed, again.unchanged) == (0, 0, report.new)


@pytest.mark.parametrize("order", [1, -1])
def test_a_day_sent_again_is_never_added(order):
    for name in ["two_days", "second_day_resent"][::order]:
        import_bytes(sample(f"espi/pge_share_my_data_{name}.xml"))
    assert [series[3::3] for series in summary()] == [(48, Decimal("59526.899"))]


def test_gaps_and_outliers_are_reported():
    assert import_bytes(sample("espi/no_links_no_usage_point_year.xml")).gap_count == 2
    warnings = import_bytes(sample("espi/opower_15min_repeated_reading.xml")).warnings
    assert any("implausible" in warning for warning in warnings)
