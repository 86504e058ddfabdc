"""Finds the rows of each series in a batch, whether they come together or take turns."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import accumulate, chain, groupby, islice, pairwise
from operator import itemgetter

from usage.formats.tables.grids import Batch, Grid, as_grid, is_constant

WINDOW_CELLS = 100_000
_SHORT = 8  # Series that change more often than this are taking turns.

Stretch = tuple[Sequence[int], Grid]


def keys_of(grid: Grid, naming: list[int]) -> Sequence[Hashable]:
    """What tells each row's series from the others'. Empty if there is only one."""
    varying = [grid.columns[n] for n in naming if not is_constant(grid.columns[n])]
    return varying[0] if len(varying) == 1 else list(zip(*varying, strict=True))


def takes_turns(grid: Grid, naming: list[int]) -> bool:
    keys = keys_of(grid[: 8 * _SHORT], naming)
    return sum(1 for _ in groupby(keys)) > 8


def windows(batches: Iterable[Batch], naming: list[int], width: int) -> Iterator[Batch]:
    """The same rows, as grids where they have this width, and as large ones where series mix."""
    held: list[Stretch] = []
    size = 0
    for lines, rows in batches:
        grid = as_grid(rows)
        if grid and len(grid.columns) == width:
            held.append((lines, grid))
            size += len(grid)
            if size * width < WINDOW_CELLS and (size < 200 or takes_turns(held[0][1], naming)):
                continue
            yield _joined(held)
        else:
            if held:
                yield _joined(held)
            yield lines, list(rows)
        held, size = [], 0
    if held:
        yield _joined(held)


def _joined(held: list[Stretch]) -> Stretch:
    if len(held) == 1:
        return held[0]
    columns: list[list[str]] = [[] for _ in held[0][1].columns]
    for _, grid in held:
        for column, more in zip(columns, grid.columns, strict=True):
            column += more
    first, last = held[0][0][0], held[-1][0][-1]
    if last - first + 1 == len(columns[0]) and all(isinstance(each, range) for each, _ in held):
        return range(first, last + 1), Grid(columns)
    return list(chain.from_iterable(lines for lines, _ in held)), Grid(columns)


def in_order(lines: Sequence[int], grid: Grid, keys: Sequence[Hashable]) -> list[Stretch] | None:
    """The rows cut wherever the series changes, or None if it changes too often."""
    if not keys:
        return [(lines, grid)]
    most = len(keys) // _SHORT + 2
    sizes = [len(list(group)) for _, group in islice(groupby(keys), most + 1)]
    if len(sizes) > most:
        return None
    return [(lines[a:b], grid[a:b]) for a, b in pairwise(accumulate(sizes, initial=0))]


def by_series(lines: Sequence[int], grid: Grid, keys: Sequence[Hashable]) -> list[Stretch] | None:
    """Each series' rows in their order, or None if the series have too few each."""
    try:
        period = keys.index(keys[0], 1)
    except ValueError:
        period = len(keys)
    if keys[period:] == keys[:-period] and len(set(keys[:period])) == period:
        if period * _SHORT > len(keys):
            return None
        return [(lines[n::period], grid[n::period]) for n in range(period)]
    places: dict[Hashable, list[int]] = {key: [] for key in dict.fromkeys(keys)}
    if len(places) * _SHORT > len(keys):
        return None
    for number, key in enumerate(keys):
        places[key].append(number)
    pick = itemgetter(*chain.from_iterable(places.values()))
    lines, grid = pick(lines), Grid([list(pick(column)) for column in grid.columns])
    cuts = accumulate(map(len, places.values()), initial=0)
    return [(lines[a:b], grid[a:b]) for a, b in pairwise(cuts)]
