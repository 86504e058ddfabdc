"""Reads a table of readings in any layout."""

from collections.abc import Iterator

from usage.formats.errors import Refusal
from usage.formats.options import ReadOptions
from usage.formats.records import Record
from usage.formats.tables.rows import Rows


def read(rows: Rows, options: ReadOptions) -> Iterator[Record]:
    raise Refusal("the file's format is not recognised")
