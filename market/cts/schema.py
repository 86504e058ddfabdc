"""The language in which payloads are declared, and from which each binding is derived.

A payload is a dataclass. Its fields are `str`, `int`, `bool`, a StrEnum, the types below, other
such dataclasses, or lists of one of these. A field that may be None is optional. Wire names are
the camelCase of ours, unless `Wire` or `upper_case` says otherwise.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum
from functools import cache
from types import NoneType
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

T = TypeVar("T", bound=type)

MAX_STRING = 255
INT64 = range(-(2**63) + 1, 2**63)  # SBE keeps the least for "absent".

_UPPER_CASE: set[type] = set()


class Time(Enum):
    INSTANT = "instant"
    DURATION = "duration"


class Prose:
    """Marks text of any length, which is for people to read."""


@dataclass(frozen=True, slots=True)
class Words:
    """Read in any case. Another word is let by, so that the operation refuses that item alone."""

    known: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Wire:
    name: str


Instant = Annotated[int, Time.INSTANT]  # Unix seconds.
Duration = Annotated[int, Time.DURATION]  # Seconds, above zero.
PowerOfTen = Annotated[int, range(-30, 31)]
Text = Annotated[str, Prose]


def upper_case(payload: T) -> T:
    """Its wire names are in UPPER_CASE, as those of the market terms are."""
    _UPPER_CASE.add(payload)
    return payload


class Malformed(ValueError):
    """A message that its binding cannot read. `path` names the field at fault."""

    def __init__(self, path: str, problem: str) -> None:
        super().__init__(f"{path}: {problem}")


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    wire_name: str
    kind: Any  # A dataclass, `str`, `bool`, a StrEnum, Prose, Words, a Time, or an integer's range.
    is_list: bool
    is_optional: bool
    is_object: bool


def fields_of(payload: type) -> tuple[Field, ...]:
    return _fields_of(cast(Hashable, payload))


def with_parts(payloads: Iterable[type]) -> set[type]:
    """These payloads, and every dataclass inside them."""
    found = set(payloads)
    parts = {field.kind for one in found for field in fields_of(one) if field.is_object}
    return found | with_parts(parts) if parts else found


@cache
def _fields_of(payload: Any) -> tuple[Field, ...]:
    hints = get_type_hints(payload, include_extras=True)
    upper = payload in _UPPER_CASE
    return tuple(_describe(field.name, hints[field.name], upper) for field in fields(payload))


def _describe(name: str, hint: Any, upper: bool) -> Field:
    first, *rest = name.split("_")
    wire_name = name.upper() if upper else first + "".join(map(str.title, rest))
    if get_origin(hint) is Annotated and isinstance(wire := get_args(hint)[1], Wire):
        hint, wire_name = get_args(hint)[0], wire.name
    if is_optional := NoneType in get_args(hint):
        (hint,) = set(get_args(hint)) - {NoneType}
    if is_list := get_origin(hint) is list:
        (hint,) = get_args(hint)
    if get_origin(hint) is Annotated:
        hint = get_args(hint)[1]
    is_object = isinstance(hint, type) and is_dataclass(hint)
    return Field(name, wire_name, INT64 if hint is int else hint, is_list, is_optional, is_object)
