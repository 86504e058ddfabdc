"""A text table or a workbook's sheet, as rows of text that can be read more than once."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, chain, compress, islice
from typing import BinaryIO

from usage.formats.decoding import line_ends, table_encoding, text_chunks, whole_lines
from usage.formats.errors import Refusal
from usage.formats.options import ReadOptions
from usage.formats.tables import workbooks
from usage.formats.tables.grids import Batch, split_grid

BATCH_ROWS = 250  # Few enough that the garbage collector is seldom woken.
BATCH_CELLS = 200_000
MAX_COLUMNS = 20_000

Row = tuple[int, list[str]]  # The line on which it starts, and its cells.

_DELIMITERS = "\t;|,"
_SEP_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*(?:[\r\n]|$)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')


@dataclass(frozen=True, slots=True)
class Rows:
    """Iterating gives each row that is not blank, from the top. Cells are not trimmed."""

    batches: Callable[[], Iterator[Batch]]  # The same rows, many at a time, with the blank ones.
    delimiter: str | None  # None for a workbook.
    size: int = 0  # In bytes, where each row is a line of the file.
    encoding: str | None = None

    def __iter__(self) -> Iterator[Row]:
        for lines, rows in self.batches():
            listed = list(rows)
            filled = map(str.strip, map("".join, listed))
            yield from compress(zip(lines, listed, strict=True), filled)


def open_rows(stream: BinaryIO, options: ReadOptions) -> Rows:
    """The rows of a seekable stream, which must stay open while they are read."""
    stream.seek(0)
    if stream.read(4) == b"PK\x03\x04":
        sheet = workbooks.open_sheet(stream, options.hints.get("sheet"))
        return Rows(lambda: _batched(sheet()), None)
    encoding = table_encoding(stream, options.hints.get("encoding"))
    opening = next(text_chunks(stream, encoding), "")
    declared = _SEP_LINE.match(opening)
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _delimiter(opening)
    size = stream.seek(0, io.SEEK_END)
    batches = partial(_text_batches, stream, encoding, delimiter, bool(declared))
    return Rows(batches, delimiter, size, encoding)


def _delimiter(opening: str) -> str:
    """The one found on most lines. Commas lose a near tie, as they may be decimal commas."""
    lines = [line for line in _QUOTED.sub("x", opening).splitlines()[:400] if line.strip()]
    found = Counter(each for line in lines for each in _DELIMITERS if each in line)
    most = max(found.values(), default=0)
    return next(each for each in _DELIMITERS if found[each] > most * 0.7 or each == ",")


def _text_batches(
    stream: BinaryIO, encoding: str, delimiter: str, declared: bool
) -> Iterator[Batch]:
    pieces = chain(whole_lines(stream, encoding), ["\n"])  # Only an open quote swallows the last.
    first, unclosed = 1, None
    for piece in pieces:
        is_plain = first > 1 and len(piece) < csv.field_size_limit()
        grid = split_grid(piece, delimiter) if is_plain else None
        if grid and len(grid.columns) <= MAX_COLUMNS:
            yield range(first, first + len(grid)), grid
            first += len(grid)
            continue
        for lines, rows, following in _parsed(piece, pieces, delimiter, first):
            if declared and first == 1:
                rows[next((n for n, row in enumerate(rows) if "".join(row).strip()), 0)] = []
            first, unclosed = following, lines[-1] if rows[-1] else None
            yield lines, rows
    if unclosed:
        raise _malformed("a quoted cell is never closed", unclosed)


def _parsed(
    piece: str, pieces: Iterator[str], delimiter: str, top: int
) -> Iterator[tuple[Sequence[int], list[list[str]], int]]:
    """Batches and the line after each, until a row ends where this piece or a later one does."""
    supplied = 0

    def lines_of(text: str) -> list[str]:
        nonlocal supplied
        lines = io.StringIO(text, newline="").readlines()
        supplied += len(lines)
        return lines

    source = chain(lines_of(piece), chain.from_iterable(map(lines_of, pieces)))
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    size = 50
    while reader.line_num < supplied:
        first = top + reader.line_num
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, min(size, supplied - reader.line_num)))
        except csv.Error as error:
            raise _malformed(str(error), _starts(first, rows)[-1]) from None
        lines: Sequence[int] = range(first, top + reader.line_num)
        if len(lines) != len(rows):
            lines = _starts(first, rows)[:-1]
            _check_quotes(lines, rows, delimiter)
        size = _batch_size(rows, first)
        yield lines, rows, top + reader.line_num


def _starts(first: int, rows: list[list[str]]) -> list[int]:
    return list(accumulate((1 + line_ends(",".join(row)) for row in rows), initial=first))


def _check_quotes(lines: Sequence[int], rows: list[list[str]], delimiter: str) -> None:
    """A quotation mark left open swallows the rows below it into one cell."""
    for line, row in zip(lines, rows, strict=True):
        for cell in row:
            for part in cell.splitlines()[1:]:
                if delimiter in part and re.search(r"\d[-/.:]\d+[-/.:]\d", part):
                    raise _malformed("a quoted cell runs on into the next rows", line)


def _malformed(cause: str, line: int) -> Refusal:
    return Refusal(f"the CSV is malformed ({cause}); check its quotation marks", line)


def _batch_size(rows: list[list[str]], line: int) -> int:
    width = max(map(len, rows))
    if width > MAX_COLUMNS:
        raise Refusal(f"the table has more than {MAX_COLUMNS:,} columns", line)
    return min(BATCH_ROWS, BATCH_CELLS // (width + 1))


def _batched(rows: Iterator[Row]) -> Iterator[Batch]:
    size = 50
    while batch := list(islice(rows, size)):
        cells = [row for _, row in batch]
        size = _batch_size(cells, batch[0][0])
        yield [line for line, _ in batch], cells
