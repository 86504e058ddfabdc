"""One column of values with its qualities and costs, read by the cell or by the column."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from usage.formats.tables.figures import Figures
from usage.formats.tables.grids import Cells, Grid, is_constant
from usage.formats.tables.memo import Memo
from usage.formats.tables.stamps import getter
from usage.formats.tables.timeline import Piece
from usage.formats.tables.tracks import Cell, Track
from usage.series.runs import Run


class Column(NamedTuple):
    values: list[int]
    exponent: int
    qualities: list[str] | None
    costs: list[int | None] | None
    odd: list[int]  # The rows whose values are blank or cannot be read.

    def run(self, piece: Piece, shift: int) -> Run:
        first, stop, start, duration, step = piece
        part = slice(first, stop)
        if step < 0:
            start += (stop - first - 1) * step
            part = slice(stop - 1, first - 1 if first else None, -1)
        qualities, costs = self.qualities and self.qualities[part], self.costs and self.costs[part]
        return Run(
            start,
            duration,
            self.values[part],
            self.exponent + shift,
            qualities if qualities and any(qualities) else None,
            costs if costs and costs.count(None) < len(costs) else None,
        )


class Lane(ABC):
    def __init__(self, value: int, cost: int | None, qualities: list[int]) -> None:
        self._value, self._cost, self._qualities = value, cost, qualities
        self.pick = getter([value, value if cost is None else cost, *qualities])
        self.cells: Memo[Cells, Cell | None] = Memo(self._cell)
        self.figures = Figures(self.number)
        self._known_costs, self._known_qualities = Memo(self.cost), Memo(self.quality, 1000)
        self.tracks: dict[Cells, Track] = {}
        self.shifts: dict[Cells, int] = {}  # For rows in another scale than their track's.

    @abstractmethod
    def number(self, cell: str) -> tuple[int, int] | None:
        """A value and its exponent, or None for a blank."""

    @abstractmethod
    def quality(self, cells: Cells) -> str: ...

    @abstractmethod
    def cost(self, cell: str) -> int | None: ...

    def _cell(self, cells: Cells) -> Cell | None:
        if not (number := self.number(cells[0])):
            return None
        quality = self._known_qualities[cells[2:]] if self._qualities else ""
        return *number, quality, None if self._cost is None else self.cost(cells[1])

    def read(self, grid: Grid) -> Column:
        values, odd = self.figures.read(grid.columns[self._value])
        qualities = self._read_qualities(grid) if self._qualities else None
        costs = None
        if self._cost is not None and any(cells := grid.columns[self._cost]):
            costs = list(map(self._known_costs.__getitem__, cells))
        return Column(values, self.figures.exponent, qualities, costs, odd)

    def _read_qualities(self, grid: Grid) -> list[str] | None:
        columns = [grid.columns[n] for n in self._qualities]
        if all(map(is_constant, columns)):
            quality = self._known_qualities[tuple([column[0] for column in columns])]
            return [quality] * len(grid) if quality else None
        return list(map(self._known_qualities.__getitem__, zip(*columns, strict=True)))
