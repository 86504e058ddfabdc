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
    Hint("commodity", "what a table's meters measure", ("electricity", "gas", "water")),
    Hint(
        "direction",
        "the direction of values whose column names none",
        ("delivered", "received", "net"),
    ),
    Hint(
        "values",
        "whether values are per interval, cumulative register reads, or peak demand",
        ("interval", "register", "demand"),
    ),
    Hint("stamps", "which end of its interval a lone time marks", ("start", "end")),
    Hint("interval", "the length of each interval, such as 15m, 1h, 1d or month"),
    Hint("decimal_mark", "the decimal mark in a number such as 1,234", ("point", "comma")),
    Hint("encoding", "the encoding of a table that is not Unicode or Windows-1252, such as cp1250"),
    Hint("sheet", "the name of the workbook's sheet to read"),
    Hint("value_columns", "the headings of the columns that hold the values, with ; between"),
    Hint("point_column", "the heading of the column that names each row's point"),
    Hint(
        "clock",
        "local: times marked as UTC or with an offset are really local wall-clock time",
        ("stated", "local"),
    ),
)


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    time_zone: str | None = None  # Given for this file: it outranks the file's own zone.
    default_time_zone: str | None = None  # The installation's: the file's own outranks it.
    hints: Mapping[str, str] = field(default_factory=dict)  # By Hint.name.
