"""What the sender of a file can tell a reader that the file itself may not."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Hint:
    """An option that settles a doubt. Every door offers all of HINTS, and a profile saves them."""

    name: str
    help: str
    choices: tuple[str, ...] = ()  # Empty for free text, which the reader checks.

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


HINTS = (
    Hint("date_order", "how to read a date such as 01/02/2026", ("dmy", "mdy", "ymd")),
    Hint("unit", "the unit of values whose column names none, such as kWh"),
)


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    time_zone: str | None = None  # Given for this file: it outranks the file's own zone.
    default_time_zone: str | None = None  # The installation's: the file's own outranks it.
    hints: Mapping[str, str] = field(default_factory=dict)  # By Hint.name.
