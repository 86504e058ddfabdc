"""Points and their readings as JSON and CSV. Numbers are decimal text, so no parser rounds them."""

import json
from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo

from usage.formats.usage_csv import writer
from usage.series.decimals import COST_EXPONENT, format_decimal
from usage.series.periods import to_datetime
from usage.series.qualities import is_estimate, labels
from usage.series.runs import Reading, Run
from usage.sharing.api.queries import Point, Series


def points_json(points: list[Point], *, following: str | None) -> Iterator[str]:
    described = [
        _point(point) | {"series": [_series(parts) for parts in _whole_series(point)]}
        for point in points
    ]
    yield json.dumps({"points": described, "next": following})


def usage_json(points: list[Point], *, following: str | None) -> Iterator[str]:
    yield '{"points": ['
    for index, point in enumerate(points):
        series = [_series(parts) | _readings(parts) for parts in _whole_series(point)]
        yield ", " * bool(index) + json.dumps(_point(point) | {"series": series})
    yield f'], "next": {json.dumps(following)}}}'


def usage_csv(points: list[Point]) -> Iterator[str]:
    return writer.write(
        writer.Series(
            point_id=point.id,
            channel=parts[0].channel,
            measure=parts[0].access.series.measure,
            zone=point.stored.zone,
            currency=parts[0].access.series.currency,
            runs=_runs(parts),
        )
        for point in points
        for parts in _whole_series(point)
    )


def _whole_series(point: Point) -> list[list[Series]]:
    """A customer who came back to a point has each of its series under two tenancies."""
    found: dict[int, list[Series]] = {}
    for series in point.series:
        found.setdefault(series.access.series.pk, []).append(series)
    return list(found.values())


def _runs(parts: list[Series]) -> list[Run]:
    return sorted((run for part in parts for run in part.runs), key=lambda run: run.start)


def _point(point: Point) -> dict[str, Any]:
    stored = point.stored
    described = {"id": point.id, "commodity": stored.commodity, "time_zone": stored.time_zone}
    if any(access.shows_account for access in point.accesses):
        described |= {"name": stored.name, "address": stored.address}
    return described


def _series(parts: list[Series]) -> dict[str, Any]:
    stored = parts[0].access.series
    return {
        "channel": parts[0].channel,
        "kind": stored.kind,
        "direction": stored.direction,
        "unit": stored.measure.symbol,
        "currency": stored.currency or None,
        "daily_only": all(w.daily_only for part in parts for w in part.access.windows),
    }


def _readings(parts: list[Series]) -> dict[str, Any]:
    stored = parts[0].access.series
    zone, scale = stored.point.zone, stored.measure.symbol_exponent
    return {"readings": [_reading(one, zone, scale) for run in _runs(parts) for one in run]}


def _reading(reading: Reading, zone: ZoneInfo, scale: int) -> dict[str, Any]:
    described = {
        "start": to_datetime(reading.start, zone).isoformat(),
        "end": to_datetime(reading.end, zone).isoformat(),
        "value": format_decimal(reading.value, reading.exponent - scale),
        "estimated": bool(reading.quality) and is_estimate(reading.quality),
        "quality": labels(reading.quality),
    }
    if reading.cost is not None:
        described["cost"] = format_decimal(reading.cost, COST_EXPONENT)
    return described
