from datetime import datetime
from decimal import Decimal

from usage.models import MeterReading, Source
from usage.series.days import SHORTEST_DAY
from usage.series.decimals import parse_decimal
from usage.series.qualities import EDITED
from usage.series.runs import Run
from usage.storage.loading import load_runs
from usage.storage.saving import save_runs
from usage.storage.sources import lock_points, recording
from usage.validation.checking import check


def correct_reading(
    series: MeterReading,
    *,
    start: int,
    duration: int,
    amount: Decimal,
    reason: str,
    sender: str,
    now: datetime,
) -> Source:
    """Set one reading to `amount`, in the series' symbol (kWh, not Wh), and mark it as edited."""
    if not reason.strip():
        raise ValueError("a correction needs a reason")
    value, exponent = parse_decimal(str(amount))
    run = Run(start, duration, [value], exponent + series.measure.symbol_exponent, [EDITED])
    kind = Source.Kind.CORRECTION
    with recording(kind=kind, name="Correction", sender=sender, reason=reason, now=now) as source:
        lock_points([series.point_id])
        _require_fit(series, run)
        save_runs({series: [run]}, source=source)
        check({series: run.period}, source=source)
    return source


def _require_fit(series: MeterReading, run: Run) -> None:
    """A mistyped time must not push out or hide the readings beside it."""
    if series.measure.is_usage and not run.duration:
        raise ValueError("usage must end after it starts")
    near = load_runs([series.pk], run.period)[series.pk]
    if any(stored.duration == run.duration and run.start in stored.starts for stored in near):
        return
    for stored in near:
        alike = (stored.duration < SHORTEST_DAY) == (run.duration < SHORTEST_DAY)
        if alike and (part := stored.overlapping(run.period)):
            clash = part.part(0, 1).period
            raise ValueError(f"it overlaps the reading of {clash} without matching it")
