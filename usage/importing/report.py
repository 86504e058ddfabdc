"""What an import did, for people and as JSON."""

from dataclasses import dataclass, field
from typing import Any

from usage.formats.errors import Refusal
from usage.series.decimals import format_decimal
from usage.series.periods import Period, format_instant
from usage.series.resampling import Total
from usage.series.units import Measure

# A report stays small however large the file: past these, things are only counted.
MAX_SERIES = 1000
MAX_WARNINGS = 200
MAX_GAPS = 50

NOTHING = Total(0, 0, complete=True)


@dataclass(slots=True)
class SeriesReport:
    point: str
    channel: str
    measure: Measure
    time_zone: str
    period: Period
    new: int = 0
    changed: int = 0
    unchanged: int = 0
    total: Total = NOTHING  # In the measure's base unit.
    gaps: list[Period] = field(default_factory=list)
    gap_count: int = 0

    @property
    def count(self) -> int:
        return self.new + self.changed + self.unchanged

    def as_json(self) -> dict[str, Any]:
        total = format_decimal(self.total.value, self.total.exponent - self.measure.symbol_exponent)
        return {
            "point": self.point,
            "channel": self.channel,
            "commodity": self.measure.commodity,
            "kind": self.measure.kind,
            "direction": self.measure.direction,
            "unit": self.measure.symbol,
            "time_zone": self.time_zone,
            "start": format_instant(self.period.start),
            "end": format_instant(self.period.end),
            "count": self.count,
            "total": total if self.measure.is_usage else None,
            "new": self.new,
            "changed": self.changed,
            "unchanged": self.unchanged,
            "gap_count": self.gap_count,
            "gaps": [
                {"start": format_instant(gap.start), "end": format_instant(gap.end)}
                for gap in self.gaps
            ],
        }


@dataclass(slots=True)
class Report:
    name: str
    format: str = ""
    dry_run: bool = False
    refusal: Refusal | None = None
    new: int = 0
    changed: int = 0
    unchanged: int = 0
    gap_count: int = 0
    flag_count: int = 0
    series: list[SeriesReport] = field(default_factory=list)
    series_count: int = 0
    warnings: list[str] = field(default_factory=list)
    warning_count: int = 0
    source_id: int | None = None
    accounts: dict[str, dict[str, int]] = field(default_factory=dict)  # And bills.

    @property
    def outcome(self) -> str:
        if self.refusal:
            return "refused"
        return "imported" if self.series_count or self.accounts else "no_readings"

    def warn(self, message: object) -> None:
        self.warning_count += 1
        if len(self.warnings) < MAX_WARNINGS:
            self.warnings.append(str(message))

    def count(self, what: str, total: int, *, new: int, changed: int = 0) -> None:
        """Count the customers, points, bills or the like that a file holds."""
        if total:
            counts = self.accounts.setdefault(what, {"new": 0, "changed": 0, "unchanged": 0})
            counts["new"] += new
            counts["changed"] += changed
            counts["unchanged"] += total - new - changed

    def add(self, series: SeriesReport) -> None:
        self.new += series.new
        self.changed += series.changed
        self.unchanged += series.unchanged
        self.gap_count += series.gap_count
        self.series_count += 1
        if len(self.series) < MAX_SERIES:
            self.series.append(series)

    def as_json(self) -> dict[str, Any]:
        refusal = self.refusal
        return {
            "file": self.name,
            "format": self.format or None,
            "outcome": self.outcome,
            "dry_run": self.dry_run,
            "error": refusal and {"cause": refusal.cause, "line": refusal.line},
            "new": self.new,
            "changed": self.changed,
            "unchanged": self.unchanged,
            "gap_count": self.gap_count,
            "flag_count": self.flag_count,
            "series_count": self.series_count,
            "series": [series.as_json() for series in self.series],
            "accounts": self.accounts,
            "warning_count": self.warning_count,
            "warnings": self.warnings,
        }
