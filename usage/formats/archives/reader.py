"""Reads every data member of an archive, and of the archives inside it, as one file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

from usage.formats.archives.members import from_member, looks_like_data
from usage.formats.archives.unpacking import is_workbook, members_of, packing_of
from usage.formats.errors import Refusal
from usage.formats.limits import Allowance
from usage.formats.records import Notice, Record


def archive_kind(stream: BinaryIO, allowance: Allowance) -> str | None:
    """The kind of archive, or None for any other file. A workbook is a zip, but is a table."""
    packing = packing_of(stream)
    return None if packing == "zip" and is_workbook(stream, allowance) else packing


class ArchiveReader:
    def __init__(self, allowance: Allowance, read: Callable[[BinaryIO], Iterator[Record]]) -> None:
        self._allowance = allowance
        self._read = read
        self._count = 0

    def records(self, stream: BinaryIO, packing: str) -> Iterator[Record]:
        yield from self._archive(stream, packing, path="", depth=1)
        if not self._count:
            raise Refusal("the archive holds no meter data: no XML, NEM12, CSV or xlsx file")

    def _archive(self, stream: BinaryIO, packing: str, path: str, depth: int) -> Iterator[Record]:
        self._allowance.check_depth(depth)
        members = members_of(stream, packing, self._allowance)
        while True:
            with _naming(path):
                name, member = next(members, ("", None))
            if member is None:
                return
            inner = "/".join(filter(None, [path, "".join(filter(str.isprintable, name[-120:]))]))
            with _naming(inner):
                is_data = not name or looks_like_data(name, member)
                kind = is_data and archive_kind(member, self._allowance)
            if kind:
                yield from self._archive(member, kind, inner, depth + 1)
            elif is_data:
                yield from self._member(member, inner)
            else:
                yield Notice(f"{inner} is not meter data, and was passed over")

    def _member(self, stream: BinaryIO, path: str) -> Iterator[Record]:
        self._count += 1
        with _naming(path):
            for record in self._read(stream):
                yield from_member(record, number=self._count, name=path) if path else record


@contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        if not path:
            raise
        raise Refusal(f"in {path}: {refusal.cause}", refusal.line) from None
