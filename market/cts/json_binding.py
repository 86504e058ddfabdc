"""The JSON binding: a message is an object whose one key is the payload's name."""

import json
from typing import Any, TypeVar

from market.cts.durations import format_duration, parse_duration
from market.cts.schema import MAX_STRING, Field, Malformed, Time, fields_of
from usage.formats.rfc3339 import parse_instant
from usage.series.periods import EARLIEST, LATEST, format_instant

P = TypeVar("P")

CONTENT_TYPE = "application/json"


def encode(payload: object) -> bytes:
    message = {type(payload).__name__: _dump(payload, type(payload))}
    return json.dumps(message, separators=(",", ":")).encode()


def decode(body: bytes, payload: type[P]) -> P:
    """The payload in `body`, or Malformed. Nothing is coerced, and no unknown field let by."""
    try:
        message = json.loads(body, object_pairs_hook=_without_repeats)
    except Malformed:
        raise
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise Malformed("body", f"it is not JSON ({error})") from None
    except (ValueError, RecursionError):
        raise Malformed("body", "a number is too long, or the nesting too deep") from None
    name = payload.__name__
    if not isinstance(message, dict) or list(message) != [name]:
        raise Malformed("body", f"it must be an object with the one key {name}")
    return _load_object(message[name], payload, name)


def _dump(value: Any, kind: Any) -> Any:
    if not isinstance(kind, Time) and not hasattr(kind, "__dataclass_params__"):
        return value
    if isinstance(kind, Time):
        return format_instant(value) if kind is Time.INSTANT else format_duration(value)
    return {
        field.wire_name: (
            [_dump(item, field.kind) for item in own] if field.is_list else _dump(own, field.kind)
        )
        for field in fields_of(kind)
        if (own := getattr(value, field.name)) is not None
    }


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = {}
    for key, value in pairs:
        if key in found:
            raise Malformed("body", f"the key {key[:40]!r} comes twice in one object")
        found[key] = value
    return found


def _load_object(value: Any, payload: type[P], path: str) -> P:
    if not isinstance(value, dict):
        raise Malformed(path, "it must be an object")
    fields = fields_of(payload)  # type: ignore[arg-type]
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
        return _load(value, field.kind, path)
    if not isinstance(value, list):
        raise Malformed(path, "it must be an array")
    return [_load(item, field.kind, f"{path}[{index}]") for index, item in enumerate(value)]


def _load(value: Any, kind: Any, path: str) -> Any:
    if kind is not str and isinstance(kind, type):
        return _load_object(value, kind, path)
    try:
        return _integer(value, kind) if isinstance(kind, range) else _from_text(value, kind)
    except ValueError as error:
        raise Malformed(path, str(error)) from None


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
    if not 0 < len(value) <= MAX_STRING or not value.isprintable():
        raise ValueError(f"it must be 1 to {MAX_STRING} printable characters")
    return value
