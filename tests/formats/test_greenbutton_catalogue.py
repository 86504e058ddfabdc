import pytest

from tests.formats.reading import records_of, series_in
from tests.samples import shared


@pytest.mark.parametrize(
    "name", ["gba_sample_three_usage_points", "enbridge_gas_bills", "burlington_hydro_trimmed"]
)
def test_a_feed_reads_the_same_when_every_entry_is_put_away_on_disk(monkeypatch, name):
    feed = shared(f"samples/meter-files/espi/{name}.xml").read_bytes()
    held = series_in(records_of(feed))
    monkeypatch.setattr("usage.formats.greenbutton.catalogue._HELD", 1)
    assert series_in(records_of(feed)) == held != {}
