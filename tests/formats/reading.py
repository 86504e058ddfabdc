"""Runs a file through its reader, and settles the records as an import would."""

import io
from collections import defaultdict

import pytest

from usage.formats.detect import read_file
from usage.formats.errors import Refusal
from usage.formats.options import ReadOptions
from usage.formats.records import Notice, Readings, SeriesRecord
from usage.series.decimals import to_decimal


def records_of(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return list(read_file(io.BytesIO(data), ReadOptions(**options))[1])


def refusal_of(content, **options):
    with pytest.raises(Refusal) as raised:
        records_of(content, **options)
    return raised.value


def only(kind, records):
    return [record for record in records if isinstance(record, kind)]


def readings_in(records):
    return [reading for each in only(Readings, records) for reading in each.run]


def notices_in(records):
    return " | ".join(map(str, only(Notice, records)))


def series_in(records):
    """Quantities in base units, by point and measure and then by start and end."""
    described = {record.ref: record for record in only(SeriesRecord, records)}
    found = defaultdict(dict)
    for each in only(Readings, records):
        series = described[each.ref]
        for reading in each.run:
            value = -reading.value if series.negate else reading.value
            quantity = to_decimal(value, reading.exponent + series.exponent)
            found[series.point_ref, series.measure][reading.start, reading.end] = quantity
    return found
