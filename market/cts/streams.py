"""Totals as CTS Streams, which can have no holes."""

from collections.abc import Sequence
from itertools import groupby

from market.cts.payloads import CtsStream, StreamInterval
from usage.series.decimals import divide_half_even
from usage.series.periods import Period
from usage.series.qualities import REVENUE_QUALITY, VALIDATED, VERIFIED, labels, quality_of
from usage.series.resampling import Total


def exact_mantissa(totals: Sequence[Total]) -> int:
    """0, or as far below it as is needed to write every total as an integer."""
    mantissa = 0
    for total in totals:
        while total.exponent < mantissa and total.value % 10 ** (mantissa - total.exponent):
            mantissa -= 1
    return mantissa


def to_streams(
    filled: Sequence[tuple[Period, Total]], *, resource: int, mantissa: int
) -> list[CtsStream]:
    """One stream for each unbroken stretch of intervals, which are in order and of one length."""
    streams = []
    # Start less index times length is the same for as long as no interval is skipped.
    for _, group in groupby(enumerate(filled), lambda x: x[1][0].start - x[0] * x[1][0].duration):
        stretch = [pair for _, pair in group]
        streams.append(
            CtsStream(
                resource_designator=resource,
                stream_start=stretch[0][0].start,
                stream_interval_duration=stretch[0][0].duration,
                stream_payload_mantissa=mantissa,
                stream_intervals=[
                    StreamInterval(
                        uid=uid,
                        stream_payload_value=_at_scale(total, mantissa),
                        quality=_doubts(total.quality) if total.quality else None,
                    )
                    for uid, (_, total) in enumerate(stretch)
                ],
            )
        )
    return streams


def _at_scale(total: Total, mantissa: int) -> int:
    if total.exponent >= mantissa:
        return total.value * 10 ** (total.exponent - mantissa)
    return divide_half_even(total.value, 10 ** (mantissa - total.exponent))


def _doubts(quality: str) -> str | None:
    return quality_of(set(labels(quality)) - {VALIDATED, VERIFIED, REVENUE_QUALITY}) or None
