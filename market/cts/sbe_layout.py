"""Where each field of a payload lies in a flat FIX SBE message.

An object's fields join its parent's block. A list is a group. A list inside a list is a group that
follows its parent group, and each of its rows starts with the index of its row there.
"""

from dataclasses import dataclass, field
from functools import cache
from struct import Struct
from typing import Any

from market.cts import payloads
from market.cts.schema import Field, Prose, Time, Words, fields_of

SCHEMA_ID = 1
VERSION = 0
NO_INTEGER = -(2**63)
NO_CHOICE = 255

# These numbers are published: add to them, and never change one.
TEMPLATES: dict[type, int] = {
    payloads.EiResponse: 1,
    payloads.EiCreateTender: 2,
    payloads.EiCreatedTender: 3,
    payloads.EiCancelTender: 4,
    payloads.EiCanceledTender: 5,
    payloads.EiDistributeTender: 6,
    payloads.EiDeclineTender: 7,
    payloads.EiDeclinedTender: 8,
    payloads.EiCreateTransaction: 9,
    payloads.EiCreatedTransaction: 10,
    payloads.TransactionPage: 11,
    payloads.EiCreateTicker: 12,
    payloads.EiCreatedTicker: 13,
    payloads.EiCancelTicker: 14,
    payloads.EiCanceledTicker: 15,
    payloads.EiDistributeTicker: 16,
    payloads.TickerPage: 17,
}
TEXT_WIDTHS = {"Id": 64, "Uri": 160, "Text": 160}
_URIS = {"marketContext", "tickerEndpoint"}

Path = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Column:
    path: Path  # From the row. It is empty in a list of plain values.
    name: str
    kind: Any
    type_name: str
    choices: tuple[Any, ...] = ()

    @property
    def code(self) -> str:
        if self.type_name in TEXT_WIDTHS:
            return f"{TEXT_WIDTHS[self.type_name]}s"
        return "B" if self.choices else "q"


@dataclass(slots=True)
class Block:
    """A message's root, or the rows of one group."""

    name: str
    path: Path = ()  # From the parent's row to the list.
    has_parent_index: bool = False
    is_optional: bool = False
    columns: list[Column] = field(default_factory=list)
    groups: list["Block"] = field(default_factory=list)

    @property
    def row(self) -> Struct:
        return Struct("<" + "H" * self.has_parent_index + "".join(c.code for c in self.columns))


@cache
def layout_of(payload: Any) -> Block:
    root = Block("")
    _add_fields(root, payload, ())
    return root


def _add_fields(block: Block, payload: type, prefix: Path) -> None:
    for one in fields_of(payload):
        path = (*prefix, one.wire_name)
        if not one.is_list:
            _add(block, one, path)
            continue
        name = "_".join(filter(None, [block.name, *path]))
        block.groups.append(group := Block(name, path, bool(block.name), one.is_optional))
        _add(group, one, ())


def _add(block: Block, one: Field, path: Path) -> None:
    if one.is_object:
        _add_fields(block, one.kind, path)
    else:
        block.columns.append(Column(path, "_".join(path) or "value", one.kind, *_type_of(one)))


def _type_of(one: Field) -> tuple[str, tuple[Any, ...]]:
    if one.kind is str:
        return "Uri" if one.wire_name in _URIS else "Id", ()
    if one.kind is Prose:
        return "Text", ()
    if isinstance(one.kind, range):
        return "Integer", ()
    if isinstance(one.kind, Time):
        return one.kind.name.title(), ()
    if isinstance(one.kind, Words):
        return one.wire_name.title(), one.kind.known
    return ("Boolean", (False, True)) if one.kind is bool else (one.kind.__name__, tuple(one.kind))
