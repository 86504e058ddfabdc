"""An import report in words."""

from collections.abc import Iterator
from typing import Any

_SERIES_SHOWN = 20
_GAPS_SHOWN = 3


def describe(report: dict[str, Any]) -> str:
    """The text for `Report.as_json()`. Control characters from a file are shown as escapes."""
    return "\n".join(
        "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line)
        for line in _lines(report)
    )


def _lines(report: dict[str, Any]) -> Iterator[str]:
    name = report["file"]
    if error := report["error"]:
        place = f"line {error['line']}: " if error["line"] else ""
        yield f"{name}: refused, nothing stored: {place}{error['cause']}"
        return
    verb = "dry run, nothing stored" if report["dry_run"] else "imported"
    if report["outcome"] == "no_readings":
        yield f"{name}: no readings in this file ({report['format']})"
    elif not report["series_count"]:
        yield f"{name}: {verb} ({report['format']})"
    else:
        yield (
            f"{name}: {verb} ({report['format']}): {report['new']:,} new, "
            f"{report['changed']:,} changed, {report['unchanged']:,} unchanged, "
            f"{_count(report['gap_count'], 'gap')}"
        )
    for what, counts in report["accounts"].items():
        yield f"  {what}: " + ", ".join(f"{count:,} {state}" for state, count in counts.items())
    for series in report["series"][:_SERIES_SHOWN]:
        yield from _series_lines(series)
    if report["series_count"] > _SERIES_SHOWN:
        yield f"  and {report['series_count'] - _SERIES_SHOWN:,} more series"
    if report["flag_count"]:
        yield f"  {_count(report['flag_count'], 'flag')} raised"
    for warning in report["warnings"]:
        yield f"  warning: {warning}"
    if more := report["warning_count"] - len(report["warnings"]):
        yield f"  and {_count(more, 'more warning')}"


def _series_lines(series: dict[str, Any]) -> Iterator[str]:
    channel = f", channel {series['channel']}" if series["channel"] else ""
    amount = f"in {series['unit']}"
    if series["total"] is not None:
        amount = f"totalling {series['total']} {series['unit']}"
    yield f"  point {series['point']}{channel} ({series['time_zone']})"
    yield (
        f"    {series['commodity']} {series['kind']} {series['direction']}: "
        f"{_count(series['count'], 'reading')} {amount}, {series['start']} to {series['end']}"
    )
    for gap in series["gaps"][:_GAPS_SHOWN]:
        yield f"    gap: {gap['start']} to {gap['end']}"
    if series["gap_count"] > _GAPS_SHOWN:
        yield f"    and {_count(series['gap_count'] - _GAPS_SHOWN, 'more gap')}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
