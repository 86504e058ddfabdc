"""Taking a change back, so that the readings are as if it had never been made."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from itertools import islice

from django.db.models import Max, Min, Q, QuerySet

from usage.editing.bills import undo_bills
from usage.editing.history import replaced_runs
from usage.models import IntervalBlock, MeterReading, Repeat, Source
from usage.series.merging import Merged, Timeline
from usage.series.periods import DAY, Period, union
from usage.series.runs import Reading, Run, pack
from usage.storage.loading import touching
from usage.storage.saving import blocks_in, write_changes
from usage.storage.sources import lock_points, recording
from usage.validation.checking import check

_STRETCH = 60 * DAY  # Of one series, held in memory at once.
_POINTS_PER_LOCK = 500


class CannotUndo(Exception):
    pass


def undo(source: Source, *, sender: str, reason: str = "", now: datetime) -> Source:
    """Withdraw the readings and bills of `source` and restore those that it replaced.

    What later changes replaced or sent again stays as they left it. The new Source's report
    counts the readings `withdrawn`, `restored` and `kept`.
    """
    name, kind = f"Undo of {source.name}", Source.Kind.UNDO
    with recording(kind=kind, name=name, sender=sender, reason=reason, now=now) as undoing:
        if source.kind == Source.Kind.UNDO:
            raise CannotUndo("An undo cannot be undone. Import the file again instead.")
        if not Source.objects.filter(pk=source.pk, undone_by=None).update(undone_by=undoing):
            raise CannotUndo("This has already been undone.")
        undoing.report = {"withdrawn": 0, "restored": 0, "kept": 0}
        blocks = _blocks_of(source)
        affected = MeterReading.objects.filter(pk__in=blocks.values("series_id"))
        ordered = affected.select_related("point").order_by("point__mrid", "pk").iterator()
        while batch := list(islice(ordered, _POINTS_PER_LOCK)):
            lock_points({series.point_id for series in batch})
            for series in batch:
                reach = blocks.filter(series=series).aggregate(Min("start"), Max("end"))
                span = Period.between(reach["start__min"], reach["end__max"])
                for start in range(span.start, span.end + 1, _STRETCH):
                    _undo_stretch(
                        series, Period(start, start + _STRETCH) & span.widened(1), source, undoing
                    )
                check({series: span}, source=undoing)
        if bills := undo_bills(source, undoing=undoing):
            undoing.report["bills withdrawn"] = bills
    return undoing


def _blocks_of(source: Source) -> QuerySet[IntervalBlock]:
    """The blocks that may hold its readings: a mixed block is filed under its newest source."""
    return IntervalBlock.objects.filter(Q(source=source) | (Q(source__gt=source) & ~Q(sources="")))


def _undo_stretch(series: MeterReading, period: Period, source: Source, undoing: Source) -> None:
    stored = blocks_in({period.widened(DAY): [series.pk]})
    runs = list(stored[series.pk].values())
    own = [r for run in runs for r in run.starting_in(period) or () if r.source == source.pk]
    if not own:
        return
    span = Period(min(r.start for r in own), max(r.end for r in own))
    if not period.contains(span):  # A bill reaches further, and so may its rivals.
        stored = blocks_in({span.widened(DAY): [series.pk]})
        runs = list(stored[series.pk].values())
    past = _Past(series, span, source)
    timeline, withdrawn = Timeline(runs), []
    for reading in own:
        timeline.remove(reading)
        if heir := past.repeated_by(reading):
            timeline.add(reading._replace(source=heir))
        else:
            withdrawn.append(reading)
    for reading in past.standing_under(withdrawn):
        if not timeline.rivals_of(reading):
            timeline.add(reading)
            undoing.report["restored"] += 1
    undoing.report["withdrawn"] += len(withdrawn)
    undoing.report["kept"] += len(own) - len(withdrawn)
    result = Merged(current=timeline.runs(), replaced=pack(withdrawn))
    write_changes(stored, {series: result}, source=undoing)


class _Past:
    """What a series held before, and who sent it again."""

    def __init__(self, series: MeterReading, span: Period, undone: Source) -> None:
        self._replaced = replaced_runs(series, span)
        repeats = Repeat.objects.filter(touching(span), series=series, source__undone_by=None)
        self._repeats: dict[int, list[tuple[int, int, Period]]] = defaultdict(list)
        columns = ("duration", "source__sequence", "source_id", "start", "end")
        for duration, order, pk, start, end in repeats.order_by(columns[1]).values_list(*columns):
            self._repeats[duration].append((order, pk, Period.between(start, end)))
        ids = {pk for run, by in self._replaced for pk in (by, *(run.sources or ()))}
        self._sources = Source.objects.in_bulk({undone.pk, *ids})

    def _order(self, source_id: int | None) -> float:
        return self._sources[source_id].sequence or float("inf")  # The undo itself has none yet.

    def repeated_by(self, reading: Reading, *, before: float = float("inf")) -> int | None:
        """The first source still standing that sent `reading` again while it was current."""
        interval = Period(reading.start, reading.end)
        for order, pk, period in self._repeats[reading.duration]:
            if self._order(reading.source) < order < before and period.contains(interval):
                return pk
        return None

    def standing_under(self, withdrawn: Iterable[Reading]) -> list[Reading]:
        """Earlier readings of that time which somebody still vouches for, the latest first."""
        holes = union(Period(r.start, max(r.end, r.start + 1)) for r in withdrawn)
        found = []
        for run, replaced_by in self._replaced:
            for reading in _in_holes(run, holes):
                source_id = reading.source
                if self._sources[source_id].undone_by_id:
                    source_id = self.repeated_by(reading, before=self._order(replaced_by))
                if source_id:
                    found.append((self._order(reading.source), reading._replace(source=source_id)))
        return [reading for _, reading in sorted(found, key=lambda pair: -pair[0])]


def _in_holes(run: Run, holes: list[Period]) -> Iterable[Reading]:
    return (reading for hole in holes for reading in run.overlapping(hole) or ())
