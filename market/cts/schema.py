"""The language in which payloads are declared, and from which each binding is derived.

A payload is a dataclass. Its fields are `str`, `int`, the types below, other such dataclasses, or
lists of one of these. A field that may be None is optional. Wire names are the camelCase of ours.
"""

from dataclasses import dataclass, fields
from enum import Enum
from functools import cache
from types import NoneType
from typing import Annotated, Any, get_args, get_origin, get_type_hints

MAX_STRING = 255
INT64 = range(-(2**63), 2**63)


class Time(Enum):
    INSTANT = "instant"
    DURATION = "duration"


Instant = Annotated[int, Time.INSTANT]  # Unix seconds.
Duration = Annotated[int, Time.DURATION]  # Seconds, above zero.
PowerOfTen = Annotated[int, range(-30, 31)]


class Malformed(ValueError):
    """A message that its binding cannot read. `path` names the field at fault."""

    def __init__(self, path: str, problem: str) -> None:
        super().__init__(f"{path}: {problem}")


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    wire_name: str
    kind: Any  # A dataclass, `str`, a Time, or the range of an integer.
    is_list: bool
    is_optional: bool


@cache
def fields_of(payload: type) -> tuple[Field, ...]:
    hints = get_type_hints(payload, include_extras=True)
    return tuple(_describe(field.name, hints[field.name]) for field in fields(payload))


def _describe(name: str, hint: Any) -> Field:
    if is_optional := NoneType in get_args(hint):
        (hint,) = set(get_args(hint)) - {NoneType}
    if is_list := get_origin(hint) is list:
        (hint,) = get_args(hint)
    if get_origin(hint) is Annotated:
        hint = get_args(hint)[1]
    first, *rest = name.split("_")
    wire_name = first + "".join(map(str.title, rest))
    return Field(name, wire_name, INT64 if hint is int else hint, is_list, is_optional)
