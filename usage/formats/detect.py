"""Tells a file's format from its content, and hands it to that format's reader."""

import io
from collections.abc import Iterator
from itertools import chain, islice
from typing import BinaryIO

from usage.formats import decoding
from usage.formats.archives.reader import ArchiveReader, archive_kind
from usage.formats.customers import reader as customers
from usage.formats.customers.columns import find_header
from usage.formats.errors import Refusal
from usage.formats.fields import refusing
from usage.formats.greenbutton import reader as greenbutton
from usage.formats.limits import Allowance, Limits
from usage.formats.nem12 import reader as nem12
from usage.formats.openade import reader as openade
from usage.formats.options import ReadOptions
from usage.formats.records import Record
from usage.formats.streams import reader as streams
from usage.formats.streams.parsing import holds_streams
from usage.formats.tables import reader as tables
from usage.formats.tables.rows import Rows, open_rows
from usage.formats.timestamps import zone_for
from usage.formats.usage_csv import reader as usage_csv
from usage.formats.xmlstream import Document, line_of

_ACCEPTED = (
    "send OpenADE, Green Button or Streams XML, NEM12, a CSV or xlsx table,"
    " or a zip or gzip of them"
)
_NOT_DATA = {"%PDF": "a PDF", "\ufffdPNG": "a picture", "\ufffd\ufffd\x11": "an old Office file"}
_HEAD_ROWS = 40
_USUAL_LIMITS = Limits()


def read_file(
    stream: BinaryIO, options: ReadOptions, limits: Limits = _USUAL_LIMITS
) -> tuple[str, Iterator[Record]]:
    """The name of the format and the records of a seekable stream.

    A Refusal may come at once or at any point among the records, even after the last.
    """
    with refusing(None):
        zone_for(options)
    allowance = Allowance(limits, size=stream.seek(0, io.SEEK_END))
    if kind := archive_kind(stream, allowance):
        reader = ArchiveReader(allowance, lambda member: _read_unpacked(member, options)[1])
        return kind, reader.records(stream, kind)
    return _read_unpacked(stream, options)


def _read_unpacked(stream: BinaryIO, options: ReadOptions) -> tuple[str, Iterator[Record]]:
    opening = decoding.opening(stream).lstrip("\ufeff \t\r\n")
    if not opening:
        raise Refusal(f"the file is empty; {_ACCEPTED}")
    if opening.startswith("<"):
        return _read_xml(Document(stream), options)
    for mark, what in _NOT_DATA.items():
        if opening.startswith(mark):
            raise Refusal(f"the file is {what}, and its format is not recognised; {_ACCEPTED}")
    rows = open_rows(stream, options)
    given = options.hints.get("encoding")
    notices = decoding.encoding_notices(stream, given) if rows.encoding == "cp1252" else []
    name, records = _read_rows(rows, options)
    return name, chain(notices, records)


def _read_rows(rows: Rows, options: ReadOptions) -> tuple[str, Iterator[Record]]:
    if usage_csv.header_of(rows):
        return "csv", usage_csv.read_rows(rows, options)
    head = list(islice(rows, _HEAD_ROWS))
    if nem12.recognises(head):
        return "nem12", nem12.read(rows, options)
    if header := find_header(head):
        return "customers", customers.read(rows, options, header=header)
    return "table", tables.read(rows, options)


def _read_xml(document: Document, options: ReadOptions) -> tuple[str, Iterator[Record]]:
    tag = document.root.tag
    if tag in openade.ROOTS:
        return "openade", openade.read(document, options)
    if tag in greenbutton.ROOTS:
        return "greenbutton", greenbutton.read(document, options)
    if holds_streams(document.root):
        return "streams", streams.read(document, options)
    raise Refusal(
        f"XML with the root element {str(tag)[:120]!r} is not recognised; {_ACCEPTED}",
        line_of(document.root),
    )
