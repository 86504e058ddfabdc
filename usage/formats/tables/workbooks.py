"""One sheet of an xlsx workbook, streamed, with Excel's dates and numbers as exact text."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import islice
from typing import Any, BinaryIO

from usage.formats.errors import Refusal

MAX_SHEET_BYTES = 2 * 1024**3
MAX_HELD_BYTES = 32 * 1024**2  # Shared text and styles, which are loaded whole.
MAX_ROWS = 1_048_576  # Excel's own limit.

# How 24:00 comes back from a cell formatted as a time.
_DAY_ONE = datetime(1900, 1, 1)  # noqa: DTZ001
_DATE = re.compile(r"\d[-/.:]\d+[-/.:]\d")


def open_sheet(stream: BinaryIO, name: str | None) -> Callable[[], Iterator[tuple[int, list[str]]]]:
    """A function that reads the named sheet from its top, or else the only one with dates."""
    import openpyxl  # Slow to load, and most processes never need it.

    with _reading():
        _check_size(stream)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheet = _choose(book.worksheets, name)
    return lambda: _rows(sheet)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except Refusal:
        raise
    except Exception as error:  # A damaged workbook makes openpyxl raise almost anything.
        raise Refusal("the workbook cannot be read; save it again as xlsx or CSV") from error


def _check_size(stream: BinaryIO) -> None:
    with zipfile.ZipFile(stream) as archive:
        parts = [each for each in archive.infolist() if "/media/" not in each.filename]
    total = sum(each.file_size for each in parts)
    sheets = sum(each.file_size for each in parts if "worksheets/" in each.filename)
    if sheets > MAX_SHEET_BYTES or total - sheets > MAX_HELD_BYTES:
        raise Refusal(
            f"the workbook holds more than {MAX_SHEET_BYTES >> 30} GB of sheets or"
            f" {MAX_HELD_BYTES >> 20} MB of text and styles; save it as CSV"
        )


def _choose(sheets: list[Any], name: str | None) -> Any:
    titles = ", ".join(repr(sheet.title) for sheet in sheets[:20])
    if name:
        for sheet in sheets:
            if sheet.title.strip().casefold() == name.strip().casefold():
                return sheet
        raise Refusal(f"the workbook has no sheet {name[:40]!r}; give --sheet one of {titles}")
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(shown) == 1:
        return shown[0]
    tops = [(sheet, [" ".join(row) for _, row in islice(_rows(sheet), 200)]) for sheet in shown]
    filled = [sheet for sheet, top in tops if any(map(str.strip, top))]
    dated = [sheet for sheet, top in tops if sum(bool(_DATE.search(row)) for row in top) > 1]
    if len(dated or filled) > 1:
        raise Refusal(f"several sheets may hold the data; give --sheet one of {titles}")
    return (dated or filled or shown)[0]


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    with _reading():
        sheet.reset_dimensions()  # Some programs state a size that leaves rows out.
        for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if line > MAX_ROWS:
                raise Refusal(f"the sheet has more than {MAX_ROWS:,} rows; save it as CSV")
            yield line, list(map(_text, row))


def _text(value: object) -> str:
    if isinstance(value, float):
        # Excel keeps 15 digits; any beyond them are the noise of binary fractions.
        return format(Decimal(f"{value:.15g}"), "f")
    if isinstance(value, datetime):
        if value == _DAY_ONE:
            return "24:00:00"
        moment = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        return moment.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = datetime.combine(_DAY_ONE, value) - _DAY_ONE
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)
