from datetime import datetime
from decimal import Decimal

from usage.models import MeterReading, Source
from usage.series.decimals import parse_decimal
from usage.series.qualities import EDITED
from usage.series.runs import Run
from usage.storage.saving import save_runs
from usage.storage.sources import lock_points, recording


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
        save_runs({series: [run]}, source=source)
    return source
