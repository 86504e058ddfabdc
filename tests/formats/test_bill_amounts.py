"""The power of ten of a Green Button bill's amounts."""

import io

import pytest

from tests.samples import shared
from usage.formats.detect import read_file
from usage.formats.options import ReadOptions
from usage.formats.records import BillRecord


def first_bill(old=b"", new=b""):
    content = shared("samples/meter-files/espi/enbridge_gas_bills.xml").read_bytes()
    stream = io.BytesIO(content.replace(old, new))
    _, records = read_file(stream, ReadOptions())
    return next(record.bill for record in records if isinstance(record, BillRecord))


def test_amounts_take_the_power_that_their_lines_state():
    bill = first_bill()
    amounts = {item.note: item.amount for item in bill.items}
    assert (bill.amount, amounts["Amount Due"], amounts["HST ($)"]) == (6417000, 6417000, 699000)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"uom>80<", b"uom>72<"),
        (b"Multiplier>-3<", b"Multiplier>0<"),
        (b"80</espi:uom>", b"80</espi:uom><espi:value>1</espi:value>"),
    ],
)
def test_other_measurements_leave_amounts_as_the_standard_has_them(old, new):
    assert first_bill(old, new).amount == 64170
