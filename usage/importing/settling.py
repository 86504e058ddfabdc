"""A series' runs out of the spool, with what the file says twice settled and warned of."""

from collections.abc import Iterable, Iterator

from usage.formats.errors import Refusal
from usage.importing.context import Context
from usage.importing.series import Target
from usage.models import MeterReading
from usage.series.checks import intervals_of, length
from usage.series.merging import Merged, in_sequence, settle
from usage.series.periods import format_instant, union
from usage.series.references import stated_totals
from usage.series.runs import Run, join

# Readings of one series that overlap in an unbroken chain must be compared in memory.
MAX_OVERLAPPING = 1_000_000


def pieces(
    target: Target, rows: Iterable[tuple[int, int, str, Run]], *, limit: int
) -> Iterator[tuple[list[tuple[int, Run]], int]]:
    """The series' runs, with their places in the file, in counted stretches that do not overlap."""
    piece: list[tuple[int, Run]] = []
    size = reach = 0
    for _, place, ref, run in rows:
        if size >= limit and run.start >= reach:
            yield piece, size
            piece, size = [], 0
        count = len(run.values)
        end = run.start + (run.duration * count or 1)
        if end > reach or not piece:
            reach = end
        piece.append((place, target.conversions[ref].apply(run)))
        size += count
        if size > MAX_OVERLAPPING:
            raise Refusal(
                f"{target.series} has more than {MAX_OVERLAPPING:,} readings that overlap each "
                f"other, up to {format_instant(run.start)}; split the file"
            )
    if piece:
        yield piece, size


def settled(context: Context, series: MeterReading, piece: list[tuple[int, Run]]) -> list[Run]:
    if len(piece) == 1:
        return [piece[0][1]]
    runs = [run for _, run in piece]
    if in_sequence(runs):
        return join(runs)
    result = settle([run for _, run in sorted(piece)])
    if result.changed:
        _warn_of_replaced(context, series, result)
    if result.unchanged:
        context.report.warn(f"{series}: {result.unchanged} repeated reading(s) counted once")
    if series.measure.is_usage:
        _warn_of_part_covered(context, series, result.current)
    return result.current


def _warn_of_replaced(context: Context, series: MeterReading, settled: Merged) -> None:
    kept = {(start, run.duration) for run in settled.current for start in run.starts}
    lost = [(start, run.duration) for run in settled.replaced for start in run.starts]
    for what, starts in (
        ("repeat an interval with another value", [key[0] for key in lost if key in kept]),
        ("overlap another of a different interval", [key[0] for key in lost if key not in kept]),
    ):
        if starts:
            context.report.warn(
                f"{series}: {len(starts)} reading(s) {what}, "
                f"first at {format_instant(min(starts))}; the last in the file is kept"
            )


def _warn_of_part_covered(context: Context, series: MeterReading, runs: list[Run]) -> None:
    stated = stated_totals(runs, series.measure)
    covered = union(run.period for run in intervals_of(runs)) if stated else []
    for period, amount, *_ in stated if covered else ():
        uncovered = sum(hole.duration for hole in period.without(covered))
        if 0 < uncovered < period.duration:
            context.report.warn(
                f"{series}: finer readings leave {length(uncovered)} of {period} uncovered; "
                f"this report's total counts them, and not the stated {series.measure.show(amount)}"
            )
