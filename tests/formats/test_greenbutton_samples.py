import json
import zipfile
from decimal import Decimal

import pytest

from tests.formats.reading import notices_in, only, records_of, refusal_of, series_in
from tests.samples import shared
from usage.formats.records import PointRecord
from usage.series.periods import format_instant


def sample(name):
    path = shared(f"samples/meter-files/espi/{name}")
    if path.suffix != ".zip":
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        return archive.read(next(each for each in archive.namelist() if each.endswith(".xml")))


def test_every_sample_gives_its_expected_series():
    answers = json.loads(shared("samples/meter-files/expected.json").read_text())
    found, expected = {}, {}
    for answer in answers:
        folder, name = answer["file"].split("/")
        if folder != "espi" or answer["outcome"] == "refuse":
            continue
        found[name] = sorted(
            (
                *(measure.commodity, measure.direction, measure.unit, len(values)),
                *(format_instant(min(values)[0]), format_instant(max(values)[1])),
                sum(values.values()),
            )
            for (_, measure), values in series_in(records_of(sample(name))).items()
            if measure.kind != "register"
        )
        expected[name] = sorted(
            (
                *(each["commodity"], each["direction"], each["unit"], each["count"]),
                *(each["first_start"], each["last_end"], abs(Decimal(str(each["total"])))),
            )
            for each in answer["series"]
        )
    assert len(found) >= 19
    assert found == expected


def test_the_broken_gas_file_is_refused_with_every_reason():
    cause = refusal_of(sample("national_grid_gas_broken.xml")).cause
    assert "no unit" in cause
    assert "service kind" in cause
    assert "all 36 readings have the same start" in cause


@pytest.mark.parametrize(
    ("name", "zone", "notice"),
    [
        ("pge_share_my_data_fall_dst.xml", "America/Los_Angeles", ""),
        ("burlington_hydro_trimmed.xml", "America/New_York", ""),
        ("ameren_bidgely_empty_usage_points.xml", "America/Chicago", "local times written as UTC"),
        ("sdge_hourly_zero_offset.xml", None, "local times written as UTC"),
        ("national_grid_gas_bills.xml", None, "local times written as UTC"),
        ("sce_bulk_15min.xml", None, "match no known time zone"),
        ("enbridge_gas_bills.xml", None, "match no known time zone"),
    ],
)
def test_zones_and_warnings(name, zone, notice):
    records = records_of(sample(name))
    assert [point.time_zone for point in only(PointRecord, records)] == [zone]
    assert notice in notices_in(records) if notice else not notices_in(records)


def test_the_customer_file_asks_for_the_usage_file():
    (notice,) = records_of(sample("burlington_hydro_customer_only.xml"))
    assert "customer file" in notice.message
    assert "send the usage file" in notice.message
