"""Bytes to text, a piece at a time, in the encoding that the file itself shows."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

from usage.formats.errors import Refusal
from usage.formats.records import Notice

CHUNK = 64 * 1024
MAX_LINE = 1024 * 1024

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
# Without a mark, a wide encoding shows in which of the first four bytes are zero.
_ZEROS = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
_DECLARED = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
# Western words have an accent here and there. Other scripts become whole words of them.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}")


def encoding_of(head: bytes) -> str:
    """The encoding given by a byte-order mark or an XML declaration, or else UTF-8."""
    for marks, encoding in _MARKS:
        if head.startswith(marks):
            return encoding
    if wide := _ZEROS.get("".join("x" if byte else "0" for byte in head[:4])):
        return wide
    declared = _DECLARED.match(head)
    if not declared:
        return "utf-8"
    name = declared[1].decode()
    try:
        # A file that was saved again in UTF-8 often still declares UTF-16.
        return name if "<?xml".encode(name) == b"<?xml" else "utf-8"
    except (LookupError, UnicodeError):
        line = declared[0].count(b"\n") + 1
        raise Refusal(f"the encoding {name!r} is not known; save the file as UTF-8", line) from None


def opening(stream: BinaryIO) -> str:
    """The start of the file, good enough to tell its format by even where it is not text."""
    stream.seek(0)
    head = stream.read(CHUNK)
    stream.seek(0)
    try:
        return head.decode(encoding_of(head), "replace")
    except UnicodeError:
        return ""


def table_encoding(stream: BinaryIO, given: str | None = None) -> str:
    """The encoding that the file marks, or else the one `given`, UTF-8 or Windows-1252."""
    stream.seek(0)
    if (marked := encoding_of(stream.read(4))) != "utf-8":
        return marked
    if given:
        try:
            "a".encode(given).decode(given)
        except (LookupError, ValueError):
            raise Refusal(f"--encoding {given[:40]!r} is not a known encoding") from None
        return given
    stream.seek(0)
    while data := stream.read(CHUNK):
        if not data.isascii():
            try:
                codecs.getincrementaldecoder("utf-8")().decode(data + stream.read(3))
            except UnicodeDecodeError:
                return "cp1252"
            break
    return "utf-8"


def encoding_notices(stream: BinaryIO, given: str | None = None) -> list[Notice]:
    """A warning if a table is read as Windows-1252 for want of better, and does not look it."""
    if given or table_encoding(stream) != "cp1252":
        return []
    stream.seek(0)
    line = 1
    while data := stream.read(CHUNK):
        if found := _NOT_WESTERN.search(data):
            message = (
                "the text is not UTF-8, so it is read as Windows-1252, but it does not look "
                "Western; if names come out wrong, give --encoding or save the file as UTF-8"
            )
            return [Notice(message, line + data.count(b"\n", 0, found.start()))]
        line += data.count(b"\n")
    return []


def text_chunks(stream: BinaryIO, encoding: str | None = None) -> Iterator[str]:
    """The whole file from its start. Line ends are left alone, and no CRLF is cut in two."""
    stream.seek(0)
    data = stream.read(CHUNK)
    position = len(data)
    encoding = encoding or encoding_of(data)
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), False)
    count = 0
    while True:
        try:
            text = decoder.decode(data, not data)
        except UnicodeError as error:
            line = _line_at(count, stream, encoding)
            if isinstance(error, UnicodeDecodeError):
                line += line_ends(error.object[: error.start].decode(error.encoding, "replace"))
            name = encoding.removesuffix("-sig").upper()
            raise Refusal(f"the text is not valid {name}; save the file as UTF-8", line) from None
        if text:
            yield text
            count += 1
        if not data:
            return
        stream.seek(position)  # Another pass over the file may have moved it.
        data = stream.read(CHUNK)
        position += len(data)


def text_lines(stream: BinaryIO, encoding: str | None = None) -> Iterator[str]:
    """Each line with its own end, as the csv module wants them."""
    for piece in whole_lines(stream, encoding):
        yield from io.StringIO(piece, newline="")


def whole_lines(stream: BinaryIO, encoding: str | None = None) -> Iterator[str]:
    """The whole file in pieces that end where a line does."""
    rest = ""
    for count, chunk in enumerate(text_chunks(stream, encoding)):
        if end := max(chunk.rfind("\n"), chunk.rfind("\r")) + 1:
            yield rest + chunk[:end]
            rest = chunk[end:]
        else:
            rest += chunk
        if len(rest) > MAX_LINE:
            line = _line_at(count, stream, encoding)
            raise Refusal(f"the line is longer than {MAX_LINE:,} characters", line)
    if rest:
        yield rest


def _line_at(chunks: int, stream: BinaryIO, encoding: str | None) -> int:
    """The line reached after so many chunks. Counting as they pass would slow every sound file."""
    return 1 + sum(map(line_ends, islice(text_chunks(stream, encoding), chunks)))


def line_ends(text: str) -> int:
    return text.count("\n") + (text.count("\r") - text.count("\r\n") if "\r" in text else 0)
