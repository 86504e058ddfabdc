"""The FIX Simple Binary Encoding binding. See `market.cts.sbe_layout`."""

from collections.abc import Iterator
from io import BytesIO
from struct import Struct
from typing import Any

from market.cts import sbe_layout
from market.cts.durations import format_duration, parse_duration
from market.cts.sbe_layout import NO_CHOICE, NO_INTEGER, TEXT_WIDTHS, Block, Column, Path
from market.cts.schema import Malformed, Prose, Time
from market.cts.trees import Tree
from usage.formats.rfc3339 import parse_instant
from usage.series.periods import EARLIEST, LATEST, format_instant

_HEADER = Struct("<4H")
_DIMENSIONS = Struct("<2H")
_MAX_ROWS = 2**16 - 2


class DoesNotFit(ValueError):
    """A value that is too large for its place in the message."""


def write(tree: Tree, payload: type) -> bytes:
    root, template = sbe_layout.layout_of(payload), sbe_layout.TEMPLATES[payload]
    header = _HEADER.pack(root.row.size, template, sbe_layout.SCHEMA_ID, sbe_layout.VERSION)
    return b"".join([header, root.row.pack(*_cells(root, tree)), *_write_groups(root, [tree])])


def _write_groups(block: Block, parents: list[Any]) -> Iterator[bytes]:
    for group in block.groups:
        rows = [(i, row) for i, one in enumerate(parents) for row in _get(one, group.path) or []]
        if len(rows) > _MAX_ROWS:
            raise DoesNotFit(f"{group.name} has more than {_MAX_ROWS} items")
        struct = group.row
        yield _DIMENSIONS.pack(struct.size, len(rows))
        for index, row in rows:
            yield struct.pack(*[index] * group.has_parent_index, *_cells(group, row))
        yield from _write_groups(group, [row for _, row in rows])


def _get(value: Any, path: Path) -> Any:
    for name in path:
        value = None if value is None else value.get(name)
    return value


def _cells(block: Block, row: Any) -> list[int | bytes]:
    return [_cell(_get(row, column.path), column) for column in block.columns]


def _cell(value: Any, column: Column) -> int | bytes:
    if column.choices:
        return column.choices.index(value) if value in column.choices else NO_CHOICE
    if width := TEXT_WIDTHS.get(column.type_name):
        text = (value or "").encode(errors="replace")
        if len(text) > width and column.kind is not Prose:
            raise DoesNotFit(f"{column.name} is longer than {width} bytes")
        return text[:width].decode(errors="ignore").encode()
    if value is None:
        return NO_INTEGER
    if isinstance(column.kind, Time):
        return parse_instant(value) if column.kind is Time.INSTANT else parse_duration(value)
    return int(value)


def read(body: bytes, payload: type) -> Tree:
    source, root = BytesIO(body), sbe_layout.layout_of(payload)
    length, template, schema, _ = _HEADER.unpack(_take(source, _HEADER.size, "header"))
    wanted = (sbe_layout.SCHEMA_ID, sbe_layout.TEMPLATES[payload])
    if (schema, template) != wanted:
        raise Malformed("header", f"schemaId and templateId of {payload.__name__} are {wanted}")
    (cells,) = _read_rows(source, root, length, 1)
    tree: Tree = _row(root, cells)
    _read_groups(source, root, [tree])
    if source.read(1):
        raise Malformed("body", "bytes follow the end of the message")
    return tree


def _take(source: BytesIO, size: int, place: str) -> bytes:
    if size > source.getbuffer().nbytes - source.tell():
        raise Malformed(place, "the message is cut short")
    return source.read(size)


def _read_rows(source: BytesIO, block: Block, length: int, count: int) -> list[tuple[Any, ...]]:
    """A block may be longer than ours, as a later version's would be."""
    struct, place = block.row, block.name or "body"
    if count and length < struct.size:
        raise Malformed(place, f"its blockLength must be at least {struct.size}")
    data = _take(source, length * count, place)
    return [struct.unpack_from(data, index * length) for index in range(count)]


def _read_groups(source: BytesIO, block: Block, parents: list[Any]) -> None:
    for group in block.groups:
        length, count = _DIMENSIONS.unpack(_take(source, _DIMENSIONS.size, group.name))
        lists: list[list[Any]] = [[] for _ in parents]
        rows = []
        for cells in _read_rows(source, group, length, count):
            index = cells[0] if group.has_parent_index else 0
            if index >= len(parents):
                raise Malformed(group.name, f"its parent {index} is not a row of {block.name}")
            rows.append(_row(group, cells[group.has_parent_index :]))
            lists[index].append(rows[-1])
        for parent, items in zip(parents, lists, strict=True):
            if items or not group.is_optional:
                _put(parent, group.path, items)
        _read_groups(source, group, rows)


def _row(block: Block, cells: tuple[Any, ...]) -> Any:
    row: Tree = {}
    for column, cell in zip(block.columns, cells, strict=True):
        value = _value(cell, column)
        if not column.path:
            return value
        if value is not None:
            _put(row, column.path, value)
    return row


def _put(tree: Tree, path: Path, value: Any) -> None:
    for name in path[:-1]:
        tree = tree.setdefault(name, {})
    tree[path[-1]] = value


def _value(cell: Any, column: Column) -> Any:
    if isinstance(cell, bytes):
        try:
            return cell.partition(b"\0")[0].decode() or None
        except UnicodeDecodeError:
            raise Malformed(column.name, "it is not UTF-8") from None
    if cell == (NO_CHOICE if column.choices else NO_INTEGER):
        return None
    if column.choices:
        return column.choices[cell] if cell < len(column.choices) else str(cell)
    if column.kind is Time.INSTANT:
        if not EARLIEST <= cell <= LATEST:
            raise Malformed(column.name, "it must be Unix seconds in the years 1900 to 2200")
        return format_instant(cell)
    if column.kind is Time.DURATION:
        if cell <= 0:
            raise Malformed(column.name, "a duration must be above zero")
        return format_duration(cell)
    return cell
