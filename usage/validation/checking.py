"""Looking again at the stretches of series that a change has touched."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from django.db.models import OuterRef, Subquery

from usage.models import Flag, IntervalBlock, MeterReading, ServiceDeliveryPoint, Source
from usage.series import checks
from usage.series.checks import Finding
from usage.series.days import SHORTEST_DAY
from usage.series.periods import DAY, Period, to_datetime, to_instant
from usage.series.references import Reference, mismatches
from usage.series.runs import Run
from usage.series.units import Kind
from usage.storage.bulk import Among
from usage.storage.loading import load_runs, touching
from usage.validation.flags import Ledger
from usage.validation.references import Partners, partners_at, references_of


def check(changed: Mapping[MeterReading, Period], *, source: Source) -> bool:
    """Bring the flags around each changed period up to date, in the caller's transaction.

    Series that changed on the same days share their queries. Says whether it raised any flag.
    """
    if not changed:
        return False
    points = ServiceDeliveryPoint.objects.filter(Among("pk", {s.point_id for s in changed}))
    made_up = set(points.filter(sandbox=True).values_list("pk", flat=True))
    changed = {series: span for series, span in changed.items() if series.point_id not in made_up}
    partners = partners_at({series.point_id for series in changed})
    spans = {series: span for series, span in changed.items() if series.measure.is_usage}
    for series, others in partners.items():
        for other in (other for other in others if other in changed):
            # A register read ends one advance and begins the next.
            span = changed[other].widened(other.kind == Kind.REGISTER)
            spans[series] = hull([span, spans.get(series, span)])
    groups = defaultdict(list)
    for series, span in spans.items():
        groups[whole_days(span)].append(series)
    ledger = Ledger(source)
    for days, group in groups.items():
        _check_group(group, days, partners, ledger)
    return ledger.save()


def whole_days(span: Period) -> Period:
    """The UTC days that are checked after a change."""
    return Period(span.start // DAY * DAY, -(-span.end // DAY) * DAY)


def hull(periods: Iterable[Period]) -> Period:
    starts, ends = zip(*((period.start, period.end) for period in periods), strict=True)
    return Period(min(starts), max(ends))


def _check_group(
    group: list[MeterReading], days: Period, partners: Partners, ledger: Ledger
) -> None:
    ids = [series.pk for series in group]
    flags = defaultdict(list)
    standing = Flag.objects.filter(touching(days), Among("series", ids))
    for flag in standing.exclude(status=Flag.Status.MENDED):
        flags[flag.series_id].append(flag)
    disputed = (f.period for own in flags.values() for f in own if f.kind == Flag.Kind.MISMATCH)
    references = references_of(group, hull([days, *disputed]), partners)
    windows = {
        pk: hull([reach, *(x.period for x in flags[pk]), *(x.period for x in references[pk])])
        for pk, reach in _to_neighbours(ids, days).items()
    }
    runs = _load({pk: window.widened(DAY) for pk, window in windows.items()})
    quiet = (series for series in group if checks.zeros(runs[series.pk], at_least=DAY))
    runs |= _load({s.pk: windows[s.pk].widened(checks.longest_quiet(s.measure)) for s in quiet})
    for series in group:
        found = _findings(series, runs[series.pk], references[series.pk])
        ledger.reconcile(series, days, found, flags[series.pk])


def _to_neighbours(ids: Sequence[int], days: Period) -> dict[int, Period]:
    """`days`, stretched for each series to the nearest readings on either side."""
    start, end = to_datetime(days.start), to_datetime(days.end)
    blocks = IntervalBlock.objects.filter(series=OuterRef("pk"))
    edges = []
    for layer in (blocks, blocks.filter(duration__lt=SHORTEST_DAY)):
        edges += [
            Subquery(layer.filter(end__lte=start).order_by("-end").values("end")[:1]),
            Subquery(layer.filter(end__gt=end).order_by("end").values("start")[:1]),
        ]
    reaches = {}
    for pk, *moments in MeterReading.objects.filter(Among("pk", ids)).values_list("pk", *edges):
        instants = [days.start, days.end, *map(to_instant, filter(None, moments))]
        reaches[pk] = Period(min(instants), max(instants))
    return reaches


def _load(windows: Mapping[int, Period]) -> dict[int, list[Run]]:
    groups = defaultdict(list)
    for pk, window in windows.items():
        groups[window].append(pk)
    runs: dict[int, list[Run]] = defaultdict(list)
    for window, ids in groups.items():
        runs |= load_runs(ids, window)
    return runs


def _findings(
    series: MeterReading, runs: list[Run], references: list[Reference]
) -> dict[str, Iterable[Finding]]:
    measure = series.measure
    return {
        Flag.Kind.GAP: checks.gaps(runs),
        Flag.Kind.SPIKE: checks.spikes(runs, measure),
        Flag.Kind.NEGATIVE: checks.negatives(runs, measure),
        Flag.Kind.ZEROS: checks.zeros(runs, at_least=checks.longest_quiet(measure)),
        Flag.Kind.MISMATCH: mismatches(runs, references, measure),
    }
