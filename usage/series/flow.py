"""Flow through a point: its channels of one unit, added up by direction and netted."""

from collections.abc import Sequence
from dataclasses import dataclass

from usage.series.periods import DAY, LATEST, Period
from usage.series.resampling import Total, add_up, totals
from usage.series.runs import Run
from usage.series.units import Direction

# A channel this far behind the point's newest reading has been taken out; one less far is late.
RETIRED_AFTER = 35 * DAY


@dataclass(frozen=True, slots=True)
class Channel:
    direction: Direction
    runs: Sequence[Run]
    extent: Period  # From its first reading ever to its last, not only those in `runs`.
    only_totals: bool = False  # It has nothing finer than a day.


def direction_totals(
    channels: Sequence[Channel], direction: Direction, buckets: Sequence[Period]
) -> list[Total | None]:
    """For each bucket, the sum over the channels of one direction.

    A sum is incomplete if any channel that was in service has a hole. A channel of daily or bill
    totals beside interval channels is taken to be their total, and is used only where they fail.
    """
    chosen = [channel for channel in channels if channel.direction == direction]
    by_interval = _channel_sum([c for c in chosen if not c.only_totals], channels, buckets)
    by_total = _channel_sum([c for c in chosen if c.only_totals], channels, buckets)
    return list(map(_better, by_interval, by_total))


def net_flow(channels: Sequence[Channel], buckets: Sequence[Period]) -> list[Total | None]:
    """For each bucket, delivered less received, or the point's own net series where that fails."""
    delivered = direction_totals(channels, Direction.DELIVERED, buckets)
    received = direction_totals(channels, Direction.RECEIVED, buckets)
    metered = direction_totals(channels, Direction.NET, buckets)
    takes, gives = (
        [_in_service(c, channels) for c in channels if c.direction == direction]
        for direction in (Direction.DELIVERED, Direction.RECEIVED)
    )
    flows = []
    for bucket, taken, given, net in zip(buckets, delivered, received, metered, strict=True):
        parts = [part for part in (taken, given and -given) if part]
        lacking = (not taken and any(period & bucket for period in takes)) or (
            not given and any(period & bucket for period in gives)
        )
        derived = add_up(parts, complete=not lacking) if parts else None
        # With one direction only, a net series knows more than we could work out.
        flows.append(_better(derived, net) if taken and given else _better(net, derived))
    return flows


def _better(first: Total | None, second: Total | None) -> Total | None:
    if first and second and second.complete and not first.complete:
        return second
    return first or second


def _in_service(channel: Channel, everyone: Sequence[Channel]) -> Period:
    end = channel.extent.end
    succeeded = any(
        other.direction == channel.direction and other.extent.start >= end for other in everyone
    )
    retired = succeeded or max(other.extent.end for other in everyone) - end > RETIRED_AFTER
    return Period(channel.extent.start, end if retired else LATEST)


def _channel_sum(
    chosen: Sequence[Channel], everyone: Sequence[Channel], buckets: Sequence[Period]
) -> list[Total | None]:
    columns = [totals(channel.runs, buckets) for channel in chosen]
    if len(chosen) <= 1:
        return columns[0] if chosen else [None] * len(buckets)
    service = [_in_service(channel, everyone) for channel in chosen]
    sums: list[Total | None] = []
    for bucket, row in zip(buckets, zip(*columns, strict=True), strict=True):
        lacking = any(not t and period & bucket for t, period in zip(row, service, strict=True))
        parts = [total for total in row if total]
        sums.append(add_up(parts, complete=not lacking) if parts else None)
    return sums
