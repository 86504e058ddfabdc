"""The series of a table, of which only a bounded number are in memory."""

from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter
from typing import Any

from usage.formats.errors import Refusal
from usage.formats.fields import MissingValues
from usage.formats.records import Notice, PointRecord, Readings, Record, SeriesRecord
from usage.formats.tables.shelf import Shelf
from usage.formats.tables.tracks import Cell, Shape, Track, rescaled
from usage.series.units import Direction

__all__ = ["Cell", "Ledger", "Shape", "Track", "rescaled"]

MAX_HELD = 200_000  # Readings.
MAX_OPEN = 4000  # Series.
MAX_SHAPES = 50_000
_STRAY = 50  # Fewer negative readings than one in this many are faults to flag, not exports.
_state_of = attrgetter(
    "ref", "point", "line", "last", "night", "currency", "count", "negatives", "positive"
)


class Ledger:
    def __init__(self) -> None:
        self.missing = MissingValues()
        self._numbers: dict[Shape, int] = {}
        self._shapes: list[Shape] = []
        self._tracks: dict[tuple[str | None, int], Track] = {}
        self._shelf = Shelf()
        self._count = 0

    def number(self, shape: Shape) -> int:
        """Rows in Wh and in kWh share a number, whose scale is that of the first to come."""
        number = self._numbers.setdefault(replace(shape, scale=0), len(self._shapes))
        if number >= MAX_SHAPES:
            raise ValueError(
                f"the table has more than {MAX_SHAPES:,} channel names; split the file"
            )
        if number == len(self._shapes):
            self._shapes.append(shape)
        return number

    def track(self, point: str | None, shape: Shape | int, line: int) -> Track:
        """A shape is found sooner by its `number`."""
        shape = shape if isinstance(shape, int) else self.number(shape)
        if not (track := self._tracks.get((point, shape))):
            if state := self._shelf.get(f"{point or ''}\t{shape}"):
                track = self._restored(state)
            else:
                track = Track(self._count, point, self._shapes[shape], line)
                self._count += 1
            self._tracks[point, shape] = track
        return track

    def drain(self) -> Iterator[Readings]:
        for track in self._tracks.values():
            if track.held or track.runs:
                for run in track.drain():
                    yield Readings(f"series {track.ref}", run)

    def is_crowded(self, per_row: int) -> bool:
        """`per_row` is how many series one row may have readings of."""
        return len(self._tracks) > MAX_OPEN + per_row

    def put_away(self) -> None:
        """Call after `drain`. The tracks given out so far must not be used again."""
        self._shelf.put(
            (f"{point or ''}\t{shape}", (shape, *_state_of(track)))
            for (point, shape), track in self._tracks.items()
        )
        self._tracks.clear()

    def _restored(self, state: tuple[Any, ...]) -> Track:
        track = Track(state[1], state[2], self._shapes[state[0]], state[3])
        track.last, track.night, track.currency = state[4:7]
        track.count, track.negatives, track.positive = state[7:]
        return track

    def finish(self) -> Iterator[Record]:
        yield from self.drain()
        if self._shelf:
            self.put_away()
        points: set[str] = set()
        netted = False
        for track in self._tracks.values() or map(self._restored, self._shelf.values()):
            if track.last is None:
                continue
            series = _series(track)
            if series.point_ref not in points:
                if len(points) > MAX_OPEN:
                    points.clear()  # A point may be described twice.
                points.add(series.point_ref)
                yield PointRecord(
                    ref=series.point_ref,
                    id=track.point,
                    commodity=series.measure.commodity,
                    time_zone=track.shape.zone,
                    line=track.line,
                )
            netted = netted or series.measure is not track.shape.measure
            yield series
        if netted:
            yield Notice("usage that turns negative is read as net; if it is not, give --direction")
        yield from self.missing.notices()
        if not points:
            yield Notice("the file has a header but no readings")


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
