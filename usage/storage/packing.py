"""A run to the columns of a block, and back."""

import json
from collections.abc import Sequence
from typing import Any

from usage.series.periods import to_datetime, to_instant
from usage.series.qualities import GOOD
from usage.series.runs import Run

# What `unpack` takes, in order. The last two are optional.
COLUMNS = ("start", "duration", "exponent", "values", "quality", "qualities", "costs")
COLUMNS_WITH_SOURCES = (*COLUMNS, "source_id", "sources")

_encode = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False).encode
_INT64 = 2**63


def columns_of(run: Run, *, source_id: int) -> dict[str, Any]:
    """The fields of a PackedRun. Readings that have no source yet get `source_id`."""
    run = run.reduced()
    qualities = run.qualities or [GOOD]
    one_quality = qualities.count(qualities[0]) == len(qualities)
    sources = [source or source_id for source in run.sources] if run.sources else [source_id]
    one_source = sources.count(sources[0]) == len(sources)
    return {
        "start": to_datetime(run.start),
        "end": to_datetime(run.end),
        "duration": run.duration,
        "exponent": run.exponent,
        "values": _integers(run.values),
        "quality": qualities[0] if one_quality else "",
        "qualities": "" if one_quality else _encode(qualities),
        "costs": _encode(run.costs) if run.costs else "",
        "source_id": max(sources),
        "sources": "" if one_source else _encode(sources),
    }


def _integers(values: list[int]) -> str:
    if min(values) > -_INT64 and max(values) < _INT64:
        return _encode(values)
    # SQLite's JSON functions would read these as floats, so they are written as strings.
    return _encode([str(value) for value in values])


def unpack(row: Sequence[Any]) -> Run:
    """The run in a row of COLUMNS or of COLUMNS_WITH_SOURCES."""
    start, duration, exponent, text, quality, qualities, costs, *origin = row
    values = json.loads(text)
    if isinstance(values[0], str):
        values = [int(value) for value in values]
    return Run(
        to_instant(start),
        duration,
        values,
        exponent,
        _column(quality, qualities, len(values)),
        json.loads(costs) if costs else None,
        _column(origin[0], origin[1], len(values)) if origin else None,
    )


def _column(common: Any, each: str, count: int) -> list[Any] | None:
    if each:
        return json.loads(each)
    return [common] * count if common else None
