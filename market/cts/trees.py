"""A payload as a tree of plain values under wire names. Every binding reads and writes these."""

from enum import StrEnum
from typing import Any, TypeVar

from market.cts.durations import format_duration, parse_duration
from market.cts.schema import MAX_STRING, Field, Malformed, Prose, Time, Words, fields_of
from usage.formats.rfc3339 import parse_instant
from usage.series.periods import EARLIEST, LATEST, format_instant

P = TypeVar("P")
Tree = dict[str, Any]


def dump(payload: object) -> Tree:
    return {
        field.wire_name: [_dump(item, field) for item in own]
        if field.is_list
        else _dump(own, field)
        for field in fields_of(type(payload))
        if (own := getattr(payload, field.name)) is not None
    }


def _dump(value: Any, field: Field) -> Any:
    if field.is_object:
        return dump(value)
    if isinstance(field.kind, Time):
        return format_instant(value) if field.kind is Time.INSTANT else format_duration(value)
    return value


def load(value: Any, payload: type[P], path: str) -> P:
    """The payload in a tree, or Malformed. Nothing is coerced, and no unknown field let by."""
    if not isinstance(value, dict):
        raise Malformed(path, "it must be an object")
    fields = fields_of(payload)
    names = [field.wire_name for field in fields]
    for key in value:
        if key not in names:
            raise Malformed(path, f"{key[:40]!r} is not one of its fields: {', '.join(names)}")
    return payload(
        **{f.name: _load_field(value.get(f.wire_name), f, f"{path}.{f.wire_name}") for f in fields}
    )


def _load_field(value: Any, field: Field, path: str) -> Any:
    if value is None:
        if field.is_optional:
            return None
        raise Malformed(path, "it is required")
    if not field.is_list:
        return _load(value, field, path)
    if not isinstance(value, list):
        raise Malformed(path, "it must be an array")
    return [_load(item, field, f"{path}[{index}]") for index, item in enumerate(value)]


def _load(value: Any, field: Field, path: str) -> Any:
    if field.is_object:
        return load(value, field.kind, path)
    try:
        if field.kind is bool:
            return _boolean(value)
        if isinstance(field.kind, range):
            return _integer(value, field.kind)
        return _from_text(value, field.kind)
    except ValueError as error:
        raise Malformed(path, str(error)) from None


def _boolean(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("it must be true or false")
    return value


def _integer(value: Any, allowed: range) -> int:
    if type(value) is not int or value not in allowed:
        raise ValueError(f"it must be an integer from {allowed.start} to {allowed.stop - 1}")
    return value


def _from_text(value: Any, kind: Any) -> str | int:
    if not isinstance(value, str):
        raise ValueError("it must be a string")
    if kind is Time.DURATION:
        return parse_duration(value)
    if kind is Time.INSTANT:
        if not EARLIEST <= (instant := parse_instant(value)) <= LATEST:
            raise ValueError("it must lie between the years 1900 and 2200")
        return instant
    if kind is Prose:
        return value
    if not 0 < len(value) <= MAX_STRING or not value.isprintable():
        raise ValueError(f"it must be 1 to {MAX_STRING} printable characters")
    if isinstance(kind, Words):
        return value.lower()
    return value if kind is str else _member(value, kind)


def _member(value: str, kind: type[StrEnum]) -> StrEnum:
    for member in kind:
        if member.lower() == value.lower():
            return member
    raise ValueError(f"it must be one of: {', '.join(kind)}")
