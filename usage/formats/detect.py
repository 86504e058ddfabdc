"""Tells a file's format from its content, and hands it to that format's reader."""

from collections.abc import Iterator
from typing import BinaryIO

from usage.formats import decoding
from usage.formats.errors import Refusal
from usage.formats.fields import refusing
from usage.formats.greenbutton import reader as greenbutton
from usage.formats.openade import reader as openade
from usage.formats.options import ReadOptions
from usage.formats.records import Record
from usage.formats.timestamps import zone_for
from usage.formats.usage_csv import reader as usage_csv
from usage.formats.usage_csv.columns import COLUMNS
from usage.formats.xmlstream import Document, line_of

_ACCEPTED = "send OpenADE XML, Green Button XML, or a CSV with the columns " + ",".join(COLUMNS)
_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b")


def read_file(stream: BinaryIO, options: ReadOptions) -> tuple[str, Iterator[Record]]:
    """The name of the format and the records of a seekable stream.

    A Refusal may come at once or at any point among the records, even after the last.
    """
    with refusing(None):
        zone_for(options)
    opening = decoding.opening(stream).lstrip("\ufeff \t\r\n")
    if opening.startswith("<"):
        return _read_xml(Document(stream), options)
    if delimiter := usage_csv.delimiter_of(opening):
        return "csv", usage_csv.read(stream, options, delimiter=delimiter)
    if stream.read(4).startswith(_ARCHIVES):
        raise Refusal(f"the file is an archive or a workbook; unpack it and {_ACCEPTED}")
    fault = "the file's format is not recognised" if opening else "the file is empty"
    raise Refusal(f"{fault}; {_ACCEPTED}")


def _read_xml(document: Document, options: ReadOptions) -> tuple[str, Iterator[Record]]:
    tag = document.root.tag
    if tag in openade.ROOTS:
        return "openade", openade.read(document, options)
    if tag in greenbutton.ROOTS:
        return "greenbutton", greenbutton.read(document, options)
    raise Refusal(
        f"XML with the root element {str(tag)[:120]!r} is not recognised; {_ACCEPTED}",
        line_of(document.root),
    )
