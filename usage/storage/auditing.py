"""The audit log's one entry for each Source. The readings' own history has the values."""

from typing import Any

from usage.audit.log import Seen, holders_of, record
from usage.models import Source
from usage.models.customers import SANDBOX_FORMAT
from usage.series.periods import Period, format_instant

_ACTIONS: dict[str, str] = {
    Source.Kind.IMPORT: "readings.imported",
    Source.Kind.CORRECTION: "readings.corrected",
    Source.Kind.ESTIMATE: "readings.estimated",
    Source.Kind.UNDO: "readings.undone",
}
_MOST_ROWS = 2000  # Days and bills. A larger change is not traced to its points.
_MOST_POINTS = 20


def record_source(source: Source) -> None:
    """Under a customer, if everything that it changed was that customer's."""
    if source.format == SANDBOX_FORMAT:
        return
    details, customer = _counts(source), None
    if changed := _changed(source):
        span = Period(min(p.start for _, p in changed), max(p.end for _, p in changed))
        details |= {"start": format_instant(span.start), "end": format_instant(span.end)}
        points = sorted({point for point, _ in changed})
        if len(points) <= _MOST_POINTS:
            details["points"] = points
            holders = list(holders_of(changed))
            customer = holders[0] if len(holders) == 1 else None
    action = _ACTIONS[source.kind]
    record(action, now=source.arrived_at, customer_id=customer, subject=source, details=details)


def _counts(source: Source) -> dict[str, Any]:
    """Only numbers: a file's name, its warnings and a reason can all name a person."""
    report = source.report
    counts = {
        name: count
        for name, count in report.items()
        if type(count) is int and count and not name.endswith("_count")
    }
    for what, of_these in report.get("accounts", {}).items():
        counts |= {f"{how} {what}": count for how, count in of_these.items() if count}
    return counts


def _changed(source: Source) -> list[Seen]:
    columns = ("series__point", "start", "end")
    found = source.blocks.values_list(*columns).union(
        source.replaced_blocks.values_list(*columns),
        source.changed_bills.values_list("point", "start", "end"),
        all=True,
    )
    rows = list(found[: _MOST_ROWS + 1])
    if len(rows) > _MOST_ROWS:
        return []
    return [Seen(point, Period.between(start, end)) for point, start, end in rows]
