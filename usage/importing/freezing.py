"""Records of points and series as bytes. Most differ only in their keys, and share the rest."""

import pickle
from dataclasses import fields
from functools import lru_cache
from operator import attrgetter
from typing import Any

from usage.formats.records import MeterReadingRecord, PointRecord, SeriesRecord

_KEYS = {
    PointRecord: ("ref", "id", "line"),
    SeriesRecord: ("ref", "point_ref", "line"),
    MeterReadingRecord: ("ref", "point_ref", "line"),
}
_REST = {kind: [f.name for f in fields(kind) if f.name not in own] for kind, own in _KEYS.items()}
_REST_OF = {kind: attrgetter(*names) for kind, names in _REST.items()}


def frozen(record: PointRecord | SeriesRecord | MeterReadingRecord) -> tuple[Any, bytes]:
    """Its line, and all but its keys."""
    kind: Any = type(record)
    line = record.line
    is_plain = line is None or type(line) is int  # In an archive it also names the member.
    return line if is_plain else pickle.dumps(line), _dumped(kind, _REST_OF[kind](record))


def thawed(body: bytes, *, line: Any, **keys: str | None) -> Any:
    kind, rest = _loaded(body)
    return kind(line=pickle.loads(line) if type(line) is bytes else line, **keys, **rest)


@lru_cache(maxsize=256)
def _dumped(kind: type, rest: tuple[Any, ...]) -> bytes:
    return pickle.dumps((kind, rest))


@lru_cache(maxsize=256)
def _loaded(body: bytes) -> tuple[type, dict[str, Any]]:
    kind, rest = pickle.loads(body)
    return kind, dict(zip(_REST[kind], rest, strict=True))
