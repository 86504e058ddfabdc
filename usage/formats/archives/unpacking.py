"""An archive's members, one at a time in a scratch file. Their names never become paths."""

import gzip
import io
import re
import struct
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, BinaryIO

from usage.formats.errors import Refusal
from usage.formats.limits import Allowance, check_ratio

Member = tuple[str, BinaryIO]  # Its name is empty in gzip, which holds one file.

_CHUNK = 1024 * 1024
_ENTRY_BYTES = 400  # A generous size for one entry of a zip's directory.
_UNSUPPORTED = {b"7z\xbc\xaf": "7z", b"Rar!\x1a": "RAR", b"\xfd7zXZ": "xz", b"BZh91AY": "bzip2"}
_DAMAGE = (
    *(zipfile.BadZipFile, gzip.BadGzipFile, tarfile.TarError, zlib.error, struct.error),
    *(EOFError, ValueError, NotImplementedError, OverflowError),
)


def packing_of(stream: BinaryIO) -> str | None:
    """The kind of archive that the stream is: zip, gzip, tar or none."""
    stream.seek(0)
    head = stream.read(512)
    stream.seek(0)
    for magic, name in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise Refusal(f"{name} archives are not read; unpack it, or pack it as zip or gzip")
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    if head.startswith(b"\x1f\x8b"):
        return "gzip"
    return "tar" if head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257] else None


def members_of(stream: BinaryIO, packing: str, allowance: Allowance) -> Iterator[Member]:
    """The members in order of name. Each is closed when the next is asked for."""
    unpack = {"zip": _zip_members, "gzip": _gzip_member, "tar": _tar_members}[packing]
    with _refusing_damage(packing):
        yield from unpack(stream, allowance)


def is_workbook(stream: BinaryIO, allowance: Allowance) -> bool:
    """Whether a zip is a spreadsheet. If so, its real size is counted before anything loads it."""
    with _refusing_damage("zip"), _open_zip(stream, allowance) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return False
        for entry in _checked_entries(archive, allowance):
            with archive.open(entry) as part:
                while data := part.read(_CHUNK):
                    allowance.add_bytes(len(data))
    return True


@contextmanager
def _refusing_damage(packing: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise Refusal(
            f"the {packing} archive is damaged or cut short ({str(error)[:120]}); get a new copy"
        ) from None


def _gzip_member(stream: BinaryIO, allowance: Allowance) -> Iterator[Member]:
    stream.seek(0)
    with gzip.GzipFile(fileobj=stream, mode="rb") as packed, tempfile.TemporaryFile() as copy:
        while data := packed.read(_CHUNK):
            allowance.add_bytes(len(data))
            copy.write(data)
            check_ratio(packed=stream.tell(), unpacked=copy.tell())
        yield "", copy


def _zip_members(stream: BinaryIO, allowance: Allowance) -> Iterator[Member]:
    with _open_zip(stream, allowance) as archive:
        entries = _checked_entries(archive, allowance)
        allowance.add_members(len(entries))
        for entry in sorted(entries, key=lambda entry: _natural(entry.filename)):
            with archive.open(entry) as packed, _copy_of(packed, allowance) as copy:
                yield entry.filename, copy


def _tar_members(stream: BinaryIO, allowance: Allowance) -> Iterator[Member]:
    stream.seek(0)
    with tarfile.open(fileobj=stream, mode="r:") as archive:
        for _ in archive:
            allowance.add_members(1)
        stream.seek(archive.offset)
        if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError("it has no end mark")
        for entry in sorted(archive.getmembers(), key=lambda entry: _natural(entry.name)):
            if entry.isfile() and (packed := archive.extractfile(entry)):
                with _copy_of(packed, allowance) as copy:
                    yield entry.name, copy


@contextmanager
def _copy_of(packed: IO[bytes], allowance: Allowance) -> Iterator[BinaryIO]:
    with tempfile.TemporaryFile() as copy:
        while data := packed.read(_CHUNK):
            allowance.add_bytes(len(data))
            copy.write(data)
        yield copy


def _open_zip(stream: BinaryIO, allowance: Allowance) -> zipfile.ZipFile:
    """zipfile loads the whole directory, so the closing record's account of it is checked first."""
    stream.seek(max(stream.seek(0, io.SEEK_END) - 66_000, 0))
    tail = stream.read()
    end = tail.rfind(b"PK\x05\x06")
    if end < 0:
        raise EOFError("its list of members is missing")
    count, size = struct.unpack_from("<HI", tail, end + 10)
    if end >= 76 and tail.startswith(b"PK\x06\x06", end - 76):
        count, size = struct.unpack_from("<QQ", tail, end - 44)
    allowance.check_members(max(count, size // _ENTRY_BYTES))
    return zipfile.ZipFile(stream)


def _checked_entries(archive: zipfile.ZipFile, allowance: Allowance) -> list[zipfile.ZipInfo]:
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
    for entry in entries:
        name = entry.filename[-120:]
        if entry.header_offset < 0:
            raise zipfile.BadZipFile("a member lies outside it")
        if entry.flag_bits & 1:
            raise Refusal(f"{name} is encrypted; unpack it with its password and send that")
        # The other methods cannot be unpacked a bounded piece at a time.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Refusal(f"{name} is not packed with the usual method, Deflate; unpack it first")
        check_ratio(packed=entry.compress_size, unpacked=entry.file_size)
    allowance.check_bytes(sum(entry.file_size for entry in entries))
    return entries


def _natural(name: str) -> list[str]:
    """Sorts day-9 before day-10."""
    parts = re.split("([0-9]+)", name.casefold())
    return [part.zfill(30) if index % 2 else part for index, part in enumerate(parts)]
