"""What a series held before, and who sent it again: all that an undo needs of its history."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from usage.models import Repeat, ReplacedBlock, Source
from usage.series.periods import Period, union
from usage.series.runs import Reading, Run
from usage.storage.bulk import Among
from usage.storage.packing import COLUMNS_WITH_SOURCES, unpack
from usage.storage.saving import in_spans

_NEVER = float("inf")


class Past:
    def __init__(self, sources: Mapping[int | None, Source]) -> None:
        self._sources = sources
        self.replaced: list[tuple[Run, int]] = []  # With the ID of the source that replaced it.
        # By duration: each sender's place in the order of changes, its ID, and what it repeated.
        self.repeats: dict[int, list[tuple[int, int, Period]]] = {}

    def _order(self, source_id: int | None) -> float:
        return self._sources[source_id].sequence or _NEVER  # The undo itself has none yet.

    def repeated_by(self, reading: Reading, *, before: float = _NEVER) -> int | None:
        """The first source still standing that sent `reading` again while it was current."""
        for order, pk, period in self.repeats.get(reading.duration, ()):
            is_later = self._order(reading.source) < order < before
            if is_later and period.contains(Period(reading.start, reading.end)):
                return pk
        return None

    def standing_under(self, withdrawn: Iterable[Reading]) -> list[Reading]:
        """Earlier readings of that time which somebody still vouches for, the latest first."""
        holes = union(Period(r.start, max(r.end, r.start + 1)) for r in withdrawn)
        found = []
        for run, replaced_by in self.replaced:
            for reading in (one for hole in holes for one in run.overlapping(hole) or ()):
                source_id = reading.source
                if self._sources[source_id].undone_by_id:
                    source_id = self.repeated_by(reading, before=self._order(replaced_by))
                if source_id:
                    found.append((self._order(reading.source), reading._replace(source=source_id)))
        return [reading for _, reading in sorted(found, key=lambda pair: -pair[0])]


def pasts_of(spans: Mapping[int, Period], *, undone: Source) -> dict[int, Past]:
    """By series ID, what touches its span. A series with no such past is left out."""
    sources: dict[int | None, Source] = {}
    pasts: dict[int, Past] = defaultdict(lambda: Past(sources))
    ids = {undone.pk}
    for wanted in in_spans(by_span(spans)):
        replaced = ReplacedBlock.objects.filter(wanted)
        for pk, by, *row in replaced.values_list("series", "replaced_by", *COLUMNS_WITH_SOURCES):
            run = unpack(row)
            pasts[pk].replaced.append((run, by))
            ids.update([by], filter(None, run.sources or ()))
        repeats = Repeat.objects.filter(wanted, source__undone_by=None).order_by("source__sequence")
        columns = ("series", "duration", "source__sequence", "source", "start", "end")
        for pk, duration, order, by, start, end in repeats.values_list(*columns):
            repeat = order, by, Period.between(start, end)
            pasts[pk].repeats.setdefault(duration, []).append(repeat)
    if pasts:
        found = Source.objects.filter(Among("pk", ids)).only("sequence", "undone_by")
        sources.update((source.pk, source) for source in found)
    return dict(pasts)


def by_span(spans: Mapping[int, Period]) -> dict[Period, list[int]]:
    series: dict[Period, list[int]] = defaultdict(list)
    for pk, span in spans.items():
        series[span].append(pk)
    return series
