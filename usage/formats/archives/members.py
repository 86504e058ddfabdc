"""Which members of an archive are data, and how their records are kept apart."""

import re
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any, BinaryIO

from usage.formats import decoding
from usage.formats.archives.unpacking import packing_of
from usage.formats.errors import MemberLine
from usage.formats.records import Notice, Readings, Record

_DATA = re.compile(r"\.(csv|tsv|xml|xls[xmb]?|ods|dat|nem1[23]|mdff|zip|gz|tgz|tar)")
_DOCUMENT = re.compile(r"\.(html?|pdf|md|rtf|docx?|odt|pptx?|xslt?|xsd|css|js|svg|png|jpe?g|gif)")
_CLUTTER = re.compile(r"\._.*|~\$.*|\.ds_store|thumbs\.db|desktop\.ini")
_PROSE = re.compile(r"read[ _-]?me|licen[cs]e")
_NOT_DATA = re.compile(r"%PDF|<!doctype html|<html\b|<xsl:stylesheet|<xsd?:schema", re.IGNORECASE)
_LONGEST_CELL = 25  # On average, in a row of data. Clauses of prose are longer.
_REFS = ("ref", "supplier_ref", "customer_ref", "agreement_ref", "point_ref")


def looks_like_data(name: str, stream: BinaryIO) -> bool:
    """Whether a member must be read, and so refuses its archive if it cannot be."""
    path = PurePosixPath(name.replace("\\", "/").lower())
    if "__macosx" in path.parts or _CLUTTER.fullmatch(path.name):
        return False
    if _DATA.fullmatch(path.suffix):
        return True
    if _DOCUMENT.fullmatch(path.suffix) or _PROSE.match(path.name):
        return False
    if packing_of(stream):
        return True
    opening = decoding.opening(stream).lstrip("\ufeff \t\r\n")[:8000]
    if "\0" in opening or _NOT_DATA.search(opening[:500]):
        return False
    lines = [line for line in opening.splitlines() if line.strip()]
    return opening.startswith("<") or 3 * sum(map(_is_row, lines)) > len(lines)


def _is_row(line: str) -> bool:
    cells = len(re.split("[,;\t|]", line))
    return cells > 1 and len(line) < _LONGEST_CELL * cells and any(map(str.isdigit, line))


def from_member(record: Record, *, number: int, name: str) -> Record:
    """The record with refs that no other member has, and a line that names its member."""
    if isinstance(record, Readings):
        return Readings(f"{number}/{record.ref}", record.run)
    if isinstance(record, Notice):
        return Notice(f"in {name}: {record}")
    changes: dict[str, Any] = {
        field: f"{number}/{ref}"
        for field in _REFS
        if (ref := getattr(record, field, None)) is not None
    }
    return replace(record, line=record.line and MemberLine.of(name, record.line), **changes)
