"""One series of a table: what is known of it, and its readings until they are handed over."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import gcd
from operator import itemgetter
from typing import Any

from usage.formats.runbuilder import MAX_RUN, ordered
from usage.formats.tables.clock import Choice, Span, choose
from usage.formats.tables.grids import Cells
from usage.formats.tables.memo import Memo
from usage.formats.tables.timeline import Timeline
from usage.series.decimals import divide_half_even
from usage.series.periods import HOUR
from usage.series.runs import Reading, Run, join, pack
from usage.series.units import Measure

_LONG = 500  # A run of this length gains little by being joined to the next.

Cell = tuple[int, int, str, int | None]  # Value, exponent, quality and cost.


@dataclass(frozen=True, slots=True)
class Shape:
    """All that is known of a series but its point. Many series share one."""

    measure: Measure
    channel: str | None = None
    zone: str | None = None
    from_power: bool = False  # Its values are average power, to be multiplied by the hours.
    by_sign: bool = False  # Its sign may say something about its direction.
    scale: int = 0


class Spans(Memo[Cells, Span | Choice]):
    """The interval that a row's time cells stand for."""

    def __init__(self, compute: Callable[[Cells], Span | Choice]) -> None:
        super().__init__(compute)
        self.timeline = Timeline(
            lambda cells: None if isinstance(span := compute(cells), Choice) else span
        )


class Track:
    """One series. `held` has a Span and then a Cell for each reading that follows `runs`."""

    __slots__ = (
        "count", "currency", "held", "last", "line", "negatives", "night", "point", "positive",
        "ref", "runs", "shape", "spans",
    )  # fmt: skip

    def __init__(self, ref: int, point: str | None, shape: Shape, line: int) -> None:
        self.ref, self.point, self.shape, self.line = ref, point, shape, line
        self.runs: list[Run] = []
        self.held: list[Any] = []
        self.spans: Any = None  # Gives the Span or Choice for a row's time cells.
        self.last: Span | None = None
        self.night: dict[Span, int | None] | None = None  # Placed around this clock change.
        self.currency: str | None = None
        self.count = self.negatives = 0
        self.positive = False  # Whether any value has been.

    def settle(self, choice: Choice, cell: Cell, *, newest_first: bool) -> Span | None:
        """Where a reading near a clock change goes, or None for a skipped hour's filler."""
        if not self.night or abs(next(iter(self.night))[0] - choice.spans[0][0]) > 12 * HOUR:
            self.night = {}
        if choice.label is not None:
            span = choice.spans[0]
            if self.night.get(span) not in (None, choice.label):
                if not cell[0]:
                    return None
                raise ValueError(
                    "the file has readings for the hour that the clocks skip; check --time-zone"
                    " (standard time all year is a zone such as Etc/GMT+5)"
                )
            self.night[span] = choice.label if cell[0] else None
            return span
        if len(choice.spans) == 1:
            return choice.spans[0]
        if all(span in self.night for span in choice.spans):
            self.night = {}  # The night is being sent again.
        last = self.held[-2] if self.held else self.last
        span = choose(choice.spans, last, list(self.night), newest_first=newest_first)
        self.night[span] = None
        return span

    def set_currency(self, code: str) -> None:
        if self.currency not in (None, code):
            raise ValueError(f"one series has costs in both {self.currency} and {code}")
        self.currency = code

    def add(self, run: Run, *, newest_first: bool) -> None:
        if self.held:
            self._pack()
        self.runs.append(run)
        start = run.start if newest_first else run.end - run.duration
        self.last = start, start + run.duration

    def drain(self) -> Iterator[Run]:
        """The readings so far, in the base unit."""
        if self.held:
            self._pack()
        runs, self.runs = self.runs, []
        for run in _joined(runs) if len(runs) > 1 else runs:
            self.count += len(run.values)
            if self.shape.by_sign:
                self.positive = self.positive or max(run.values) > 0
                if min(run.values) < 0:
                    self.negatives += sum(value < 0 for value in run.values)
            yield _in_base_units(run, self.shape)

    def _pack(self) -> None:
        held, self.held, self.last = self.held, [], self.held[-2]
        self.runs += _runs(held[::2], held[1::2])


def rescaled(cell: Cell, shift: int) -> Cell:
    return cell[0], cell[1] + shift, cell[2], cell[3]


def _joined(runs: list[Run]) -> Iterator[Run]:
    """The runs in their order, with short ones joined to a neighbour that they meet."""
    group, size = [runs[0]], len(runs[0])
    start, end = runs[0].start, runs[0].end
    for run in runs[1:]:
        meets = run.duration == group[0].duration > 0 and (run.start == end or run.end == start)
        if meets and min(size, len(run)) < _LONG and size + len(run) <= MAX_RUN:
            group.append(run)
            size, start, end = size + len(run), min(start, run.start), max(end, run.end)
        else:
            yield from join(group)
            group, size, start, end = [run], len(run), run.start, run.end
    yield from join(group)


def _runs(spans: list[Span], cells: list[Cell]) -> Iterator[Run]:
    if spans[0] > spans[-1] and all(a[0] >= b[1] > b[0] for a, b in pairwise(spans)):
        spans, cells = spans[::-1], cells[::-1]
    cuts = [
        n
        for n, ((start, end), (after, last)) in enumerate(pairwise(spans), 1)
        if end != after or last - after != end - start or start == end
    ]
    if any(spans[n][0] < spans[n - 1][1] for n in cuts):
        readings = [Reading(a, b - a, *cell) for (a, b), cell in zip(spans, cells, strict=True)]
        for run in pack(ordered(readings)):
            yield from (run.part(n, n + MAX_RUN) for n in range(0, len(run), MAX_RUN))
        return
    for first, stop in pairwise([0, *cuts, len(spans)]):
        for n in range(first, stop, MAX_RUN):
            yield _run(spans[n], cells[n : min(n + MAX_RUN, stop)])


def _run(first: Span, cells: Sequence[Cell]) -> Run:
    exponents = set(map(itemgetter(1), cells))
    least = min(exponents)
    factors = {exponent: 10 ** (exponent - least) for exponent in exponents}
    qualities, costs = list(map(itemgetter(2), cells)), list(map(itemgetter(3), cells))
    return Run(
        first[0],
        first[1] - first[0],
        [cell[0] * factors[cell[1]] for cell in cells],
        least,
        qualities if any(qualities) else None,
        None if costs.count(None) == len(costs) else costs,
    )


def _in_base_units(run: Run, shape: Shape) -> Run:
    if run.exponent < 0 and not run.values[0] % 10 and not gcd(*run.values) % 10:
        run = run.reduced()  # Another row's decimal places are not this run's.
        run = run.at_exponent(min(run.exponent, 0))
    values, exponent = run.values, run.exponent + shape.scale
    if shape.from_power:
        # Five minutes is no decimal fraction of an hour, so such energy is rounded to a microunit.
        places = max(exponent + 6, 4)
        factor = run.duration * 10**places
        values, exponent = [divide_half_even(v * factor, HOUR) for v in values], exponent - places
    scaled = Run(run.start, run.duration, values, exponent, run.qualities, run.costs)
    return scaled.reduced() if shape.from_power else scaled
