"""Blocks out of the database by their stored totals, for sums over whole days."""

import json
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from usage.models import IntervalBlock, ServiceDeliveryPoint
from usage.series.days import day_of
from usage.series.periods import Period
from usage.series.qualities import quality_of_sum
from usage.series.runs import Run
from usage.storage.loading import Instant, touching
from usage.storage.packing import COLUMNS, unpack


class _Block(NamedTuple):
    start: int
    end: int
    pk: int
    series_id: int
    duration: int
    exponent: int
    total: Decimal
    quality: str
    qualities: str
    costs: str

    @property
    def length(self) -> int:
        return (self.end - self.start) // self.duration if self.duration else 1


def load_lumped(
    points: Mapping[int, ServiceDeliveryPoint], period: Period, *, cuts: Collection[int]
) -> dict[int, list[Run]]:
    """Like `load_runs`, but a block's first reading holds its whole total and the rest are zero.

    `points` gives the point of each series ID. Runs keep their shape, so gaps and layers work as
    ever. A block is unpacked only if a sum might take part of it: if it holds a midnight, one of
    `cuts` or the edge of another of its point's blocks, or lies on other intervals of its series.
    """
    at_point = defaultdict(list)
    rows = IntervalBlock.objects.filter(touching(period), series_id__in=list(points))
    for row in rows.values_list(Instant("start"), Instant("end"), *_Block._fields[2:]):
        block = _Block(*row)
        at_point[points[block.series_id]].append(block)
    divided = {pk for point, own in at_point.items() for pk in _divided(own, point, cuts)}

    found: dict[int, list[Run]] = defaultdict(list)
    for block in (block for own in at_point.values() for block in own):
        if block.pk not in divided:
            found[block.series_id].append(_lump(block))
    unpacked = IntervalBlock.objects.filter(pk__in=divided).values_list("series_id", *COLUMNS)
    for series_id, *row in unpacked:
        found[series_id].append(unpack(row))
    for runs in found.values():
        runs.sort(key=lambda run: (run.start, run.duration))
    return found


def _divided(
    blocks: list[_Block], point: ServiceDeliveryPoint, cuts: Collection[int]
) -> Iterator[int]:
    zone = point.zone
    edges = sorted({*cuts, *(b.start for b in blocks), *(b.end for b in blocks)})
    furthest: dict[int, _Block] = {}
    for block in sorted(block for block in blocks if block.length > 1):
        next_edge = edges[bisect_right(edges, block.start)]
        if min(next_edge, day_of(block.start, zone).end) < block.end:
            yield block.pk
        before = furthest.get(block.series_id)
        if before and before.end > block.start:
            yield from (before.pk, block.pk)
        if not before or before.end < block.end:
            furthest[block.series_id] = block


def _lump(block: _Block) -> Run:
    rest = [0] * (block.length - 1)
    numerator, denominator = block.total.as_integer_ratio()
    value = numerator * 10 ** max(-block.exponent, 0) // denominator // 10 ** max(block.exponent, 0)
    quality = quality_of_sum(json.loads(block.qualities)) if block.qualities else block.quality
    return Run(
        block.start,
        block.duration,
        [value, *rest],
        block.exponent,
        [quality] * block.length if quality else None,
        json.loads(block.costs) if block.costs else None,
    )
