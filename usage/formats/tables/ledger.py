"""Gathers the rows of many series into runs, holding a bounded number of readings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from operator import itemgetter
from typing import Any

from usage.formats.errors import Refusal
from usage.formats.fields import MissingValues
from usage.formats.records import Notice, PointRecord, Readings, Record, SeriesRecord
from usage.formats.runbuilder import MAX_RUN, ordered
from usage.formats.tables.clock import Choice, Span, choose
from usage.series.decimals import divide_half_even
from usage.series.periods import HOUR
from usage.series.runs import Reading, Run, pack
from usage.series.units import Direction, Measure

MAX_HELD = 200_000
MAX_SERIES = 500_000
_STRAY = 50  # Fewer negative readings than one in this many are faults to flag, not exports.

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


class Track:
    """One series. `held` has a Span and then a Cell for each reading not yet handed over."""

    __slots__ = (
        "count", "currency", "held", "last", "line", "negatives", "night", "point", "positive",
        "ref", "shape", "spans",
    )  # fmt: skip

    def __init__(self, ref: int, point: str | None, shape: Shape, line: int) -> None:
        self.ref, self.point, self.shape, self.line = ref, point, shape, line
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


class Ledger:
    def __init__(self) -> None:
        self.missing = MissingValues()
        self._shapes: dict[Shape, tuple[Shape, dict[str | None, Track]]] = {}
        self._tracks: list[Track] = []

    def track(self, point: str | None, shape: Shape, line: int) -> Track:
        """Rows in Wh and in kWh share a track, whose scale is that of the first to come."""
        shape, tracks = self._shapes.setdefault(_unscaled(shape), (shape, {}))
        if point not in tracks:
            if len(self._tracks) >= MAX_SERIES or len(self._shapes) > MAX_SERIES // 10:
                raise ValueError(
                    f"the table has more than {MAX_SERIES:,} series or {MAX_SERIES // 10:,}"
                    " channel names; split the file"
                )
            tracks[point] = Track(len(self._tracks), point, shape, line)
            self._tracks.append(tracks[point])
        return tracks[point]

    def drain(self) -> Iterator[Readings]:
        for track in self._tracks:
            if held := track.held:
                track.held, track.last = [], held[-2]
                for run in _runs(held[::2], held[1::2]):
                    track.count += len(run)
                    track.positive = track.positive or max(run.values) > 0
                    if min(run.values) < 0:
                        track.negatives += sum(value < 0 for value in run.values)
                    yield Readings(f"series {track.ref}", _in_base_units(run, track.shape))

    def finish(self) -> Iterator[Record]:
        yield from self.drain()
        self._shapes.clear()
        points: set[str] = set()
        netted = False
        self._tracks.reverse()
        while self._tracks:
            track = self._tracks.pop()  # Let go of each, since there may be very many.
            if track.last is None:
                continue
            series = _series(track)
            if series.point_ref not in points:
                points.add(series.point_ref)
                yield PointRecord(
                    ref=series.point_ref,
                    id=track.point,
                    commodity=series.measure.commodity,
                    time_zone=track.shape.zone,
                    line=track.line,
                )
            netted = netted or series.measure != track.shape.measure
            yield series
        if netted:
            yield Notice("usage that turns negative is read as net; if it is not, give --direction")
        yield from self.missing.notices()
        if not points:
            yield Notice("the file has a header but no readings")


def rescaled(cell: Cell, shift: int) -> Cell:
    return cell[0], cell[1] + shift, cell[2], cell[3]


@lru_cache(maxsize=256)
def _unscaled(shape: Shape) -> Shape:
    return replace(shape, scale=0)


def _series(track: Track) -> SeriesRecord:
    measure, negate = track.shape.measure, False
    if track.shape.by_sign and track.negatives:
        if measure.direction is Direction.DELIVERED:
            if track.negatives * _STRAY >= track.count:
                measure = replace(measure, direction=Direction.NET)
        elif track.positive:
            raise Refusal("the exported energy has both signs; give it only one", track.line)
        else:
            negate = True
    return SeriesRecord(
        ref=f"series {track.ref}",
        point_ref=track.point or f"unnamed {measure.commodity}",
        measure=measure,
        channel=track.shape.channel,
        negate=negate,
        may_be_net=track.shape.by_sign and measure.direction is Direction.DELIVERED,
        currency=track.currency,
        line=track.line,
    )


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
    values, exponent = run.values, run.exponent + shape.scale
    if shape.from_power:
        # Five minutes is no decimal fraction of an hour, so such energy is rounded to a microunit.
        places = max(exponent + 6, 4)
        factor = run.duration * 10**places
        values, exponent = [divide_half_even(v * factor, HOUR) for v in values], exponent - places
    scaled = Run(run.start, run.duration, values, exponent, run.qualities, run.costs)
    return scaled.reduced() if shape.from_power else scaled
