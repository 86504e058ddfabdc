"""Rows of one width, held by column, so that many cells are handled in one call."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

Cells = tuple[str, ...]


class Grid:
    """Iterating gives its rows."""

    __slots__ = ("columns",)

    def __init__(self, columns: list[list[str]]) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns[0])

    def __iter__(self) -> Iterator[list[str]]:
        return map(list, zip(*self.columns, strict=True))

    def __getitem__(self, part: slice) -> "Grid":
        return Grid([column[part] for column in self.columns])

    def row(self, number: int) -> list[str]:
        return [column[number] for column in self.columns]


Batch = tuple[Sequence[int], list[list[str]] | Grid]  # The lines on which rows start, and the rows.


def as_grid(rows: list[list[str]] | Grid) -> Grid | None:
    """None unless the rows are all of one width."""
    if isinstance(rows, Grid):
        return rows
    if len(set(map(len, rows))) != 1 or not rows[0]:
        return None
    return grid_of(list(chain.from_iterable(rows)), len(rows[0]))


def grid_of(cells: list[str], width: int) -> Grid:
    return Grid([cells[n::width] for n in range(width)])


def from_line(first: int, batches: Iterable[Batch]) -> Iterator[Batch]:
    for lines, rows in batches:
        if lines[0] >= first:
            yield lines, rows
        elif lines[-1] >= first:
            skipped = sum(line < first for line in lines)
            yield lines[skipped:], rows[skipped:]


def is_constant(column: list[str]) -> bool:
    return column[0] == column[-1] and column.count(column[0]) == len(column)


def split_grid(text: str, delimiter: str) -> Grid | None:
    """The cells of whole lines as the csv module would give them, or None if that takes more."""
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    if "\r" in text or not text.endswith("\n"):
        return None
    if " " in text and (text[0] == " " or f"{delimiter} " in text or "\n " in text):
        return None
    if '"' in text:
        if not _quotes_only_wrap(text, delimiter):
            return None
        text = text.replace('"', "")
    width = text.count(delimiter, 0, text.index("\n")) + 1
    spaced = text.replace("\n", f"{delimiter}\n{delimiter}")
    count = (len(spaced) - len(text)) // 2
    cells = spaced.split(delimiter)
    cells.pop()
    step = width + 1
    if width < 2 or len(cells) != count * step or cells[width::step].count("\n") != count:
        return None
    return Grid([cells[n::step] for n in range(width)])


def _quotes_only_wrap(text: str, delimiter: str) -> bool:
    """Whether each cell has no quotation mark, or opens with one and has just one more."""
    others = bytes(set(range(256)) - set(f'"\n{delimiter}'.encode()))
    marks = text.encode(errors="replace").translate(None, others)
    pairs = marks.count(b'""')
    opened = text.count(f'{delimiter}"') + text.count('\n"') + text.startswith('"')
    return pairs == opened and marks.count(b'"') == 2 * pairs and b'"""' not in marks
