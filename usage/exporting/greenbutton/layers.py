"""A series split by interval length, as a ReadingType needs, with what must be known up front."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby
from operator import itemgetter

from django.db.models import Min

from usage.access import SeriesAccess
from usage.formats.greenbutton.scaling import multiplier_for
from usage.models import IntervalBlock
from usage.reading import read_runs, time_of_change
from usage.series.days import LONGEST_DAY, SHORTEST_DAY, day_of
from usage.series.decimals import to_decimal
from usage.series.periods import DAY, EARLIEST, LATEST, Period
from usage.series.runs import Run
from usage.storage.loading import Instant, touching

Read = tuple[SeriesAccess, Iterable[Run]]

MONTH = 30 * DAY
_SURELY_FITS = -6  # With more decimals than this, ordinary values come near to 48 bits.


def length_class(duration: int) -> int:
    """Days of 23 to 25 hours are alike, and so is everything longer."""
    if duration < SHORTEST_DAY:
        return duration
    return DAY if duration <= LONGEST_DAY else MONTH


@dataclass(slots=True)
class Layer:
    """The readings of one series and class of length: one MeterReading."""

    length: int
    reads: list[Read]  # Several if the reader has held the point more than once.
    start: int = LATEST
    end: int = EARLIEST
    exponent: int = 0
    sizes: dict[int, int] = field(default_factory=dict)  # The largest value at each exponent.
    multiplier: int | None = None  # None if the values are too large for any.
    changes: dict[int, int] = field(default_factory=dict)  # By the start of each local day.

    @property
    def access(self) -> SeriesAccess:
        return self.reads[0][0]

    @property
    def largest(self) -> Decimal:
        sizes = (to_decimal(size, exponent) for exponent, size in self.sizes.items())
        return max(sizes, default=Decimal(0))

    def observe(self, run: Run) -> None:
        self.start, self.end = min(self.start, run.start), max(self.end, run.end)
        self.exponent = min(self.exponent, run.exponent)
        size = max(max(run.values), -min(run.values))
        self.sizes[run.exponent] = max(size, self.sizes.get(run.exponent, 0))

    def days(self) -> Iterator[tuple[Period, list[Run]]]:
        zone = self.access.series.point.zone
        parts = (
            (day_of(part.start, zone), part)
            for _, runs in self.reads
            for run in runs
            if length_class(run.duration) == self.length
            for part in run.by_day(zone)
        )
        for day, own in groupby(parts, itemgetter(0)):
            yield day, [part for _, part in own]

    def changed(self, period: Period, instant: int) -> Period:
        each = [time_of_change(access, period, instant) for access, _ in self.reads]
        return each[0] if len(each) == 1 else max(each, key=lambda told: told.duration)


def survey(series: Sequence[list[Read]]) -> list[list[Layer]]:
    """The layers of each series, finest first, from two queries."""
    found = [_split(reads) for reads in series]
    if layers := [layer for own in found for layer in own]:
        _choose_multipliers(layers)
        _note_changes(layers)
    return found


def _split(reads: list[Read]) -> list[Layer]:
    layers: dict[int, Layer] = {}
    reads = sorted(reads, key=lambda read: read[0].windows)
    for _, runs in reads:
        for run in runs:
            length = length_class(run.duration)
            if length not in layers:
                layers[length] = Layer(length, reads)
            layers[length].observe(run)
    return [layers[length] for length in sorted(layers)]


def _choose_multipliers(layers: list[Layer]) -> None:
    """From the whole series and not the window, so that blocks fetched apart share a type."""
    blocks = IntervalBlock.objects.filter(series__in={layer.access.series.pk for layer in layers})
    finest = dict(blocks.values_list("series_id").annotate(Min("exponent")))
    for layer in layers:
        exponent = min(layer.exponent, finest.get(layer.access.series.pk, 0))
        largest = layer.largest
        if exponent < _SURELY_FITS:
            for runs in read_runs([access for access, _ in layer.reads], once=False):
                whole = Layer(layer.length, [])
                for run in runs:
                    if length_class(run.duration) == layer.length:
                        whole.observe(run)
                largest = max(largest, whole.largest)
        layer.multiplier = multiplier_for(exponent=exponent, largest=largest)


def _note_changes(layers: list[Layer]) -> None:
    zones = {layer.access.series.pk: layer.access.series.point.zone for layer in layers}
    span = Period(min(layer.start for layer in layers), max(layer.end for layer in layers))
    blocks = IntervalBlock.objects.filter(touching(span.widened(LONGEST_DAY)), series__in=zones)
    changes: dict[int, dict[int, int]] = defaultdict(dict)
    rows = blocks.values_list("series_id", Instant("start"), Instant("changed_at"))
    for pk, start, instant in rows:
        day = day_of(start, zones[pk]).start
        changes[pk][day] = max(changes[pk].get(day, instant), instant)
    for layer in layers:
        pk = layer.access.series.pk
        first = day_of(layer.start, zones[pk]).start
        stop = max(layer.end, layer.start + 1)
        layer.changes = {day: at for day, at in changes[pk].items() if first <= day < stop}
