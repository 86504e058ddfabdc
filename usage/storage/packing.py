"""A run to the columns of a block, and back."""

import json
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from usage.series.periods import to_datetime, to_instant
from usage.series.qualities import GOOD
from usage.series.runs import Run

# What `unpack` takes, in order. The last two are optional.
COLUMNS = ("start", "duration", "exponent", "values", "quality", "qualities", "costs")
COLUMNS_WITH_SOURCES = (*COLUMNS, "source_id", "sources")
# What `pack_row` gives, in order.
PACKED = ("start", "end", *COLUMNS_WITH_SOURCES[1:])

T = TypeVar("T")

_encode = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False).encode
_decode = json.JSONDecoder().raw_decode
_INT64 = 2**63
_DIGITS = bytes.maketrans(b"123456789", b"0" * 9)
_LONG_NUMBER = b"0" * len(str(_INT64))


def columns_of(run: Run, *, source_id: int) -> dict[str, Any]:
    """The fields of a PackedRun. Readings that have no source yet get `source_id`."""
    return dict(zip(PACKED, pack_row(run, source_id, to_datetime), strict=True))


def pack_row(
    run: Run, source_id: int, write_time: Callable[[int], T]
) -> tuple[T, T, int, int, str, str, str, str, int, str]:
    run = run.reduced()
    quality, qualities, sources = GOOD, "", ""
    if run.qualities:
        if run.qualities.count(run.qualities[0]) == len(run.qualities):
            quality = run.qualities[0]
        else:
            qualities = _encode(run.qualities)
    if run.sources:
        distinct = {source or source_id for source in set(run.sources)}
        if len(distinct) > 1:
            sources = _encode([source or source_id for source in run.sources])
        source_id = max(distinct)
    return (
        write_time(run.start),
        write_time(run.end),
        run.duration,
        run.exponent,
        _integers(run.values),
        quality,
        qualities,
        _encode(run.costs) if run.costs else "",
        source_id,
        sources,
    )


def _integers(values: list[int]) -> str:
    text = _array_of(len(values)) % tuple(values)
    if _LONG_NUMBER not in text.translate(_DIGITS) or -_INT64 < min(values) <= max(values) < _INT64:
        return text.decode()
    # SQLite's JSON functions would read these as floats, so they are written as strings.
    return _encode([str(value) for value in values])


@lru_cache(maxsize=128)
def _array_of(count: int) -> bytes:
    return b"[%b]" % b",".join([b"%d"] * count)


def unpack(row: Sequence[Any]) -> Run:
    """The run in a row of COLUMNS or of COLUMNS_WITH_SOURCES."""
    return unpack_from(to_instant(row[0]), *row[1:])


def unpack_from(start: int, *rest: Any) -> Run:
    """Like `unpack`, with the start as an instant."""
    duration, exponent, text, quality, qualities, costs, *origin = rest
    values = _decode(text)[0]
    if isinstance(values[0], str):
        values = [int(value) for value in values]
    return Run(
        start,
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
