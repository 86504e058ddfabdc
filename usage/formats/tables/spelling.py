"""How one file spells its numbers and dates. Each is decided once, when it first matters."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from usage.formats.errors import Refusal
from usage.formats.options import ReadOptions
from usage.formats.tables.dates import (
    Moment,
    consecutive_order,
    decide_order,
    iso_moment,
    needs_order,
    parse_moment,
)
from usage.formats.tables.rows import Row
from usage.series.decimals import parse_decimal

_BLANKS = frozenset({"", "-", "--", "\u2013", "\u2014", "n/a", "#n/a", "na", "null", "none", "nan"})
_BLANKS |= {"?", "missing", "unavailable", "unknown", "no data"}
_GAPS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d\d)*(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_NUMERIC = re.compile(r"[+-]?(?=[.,]?\d)[\d.,]+([eE][+-]?\d+)?")
_MONEY = re.compile(r"[$€£]|\b[A-Z]{3}\b")


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in _BLANKS


def is_number(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(_bare(without_currency(cell))))


def without_currency(cell: str) -> str:
    return "".join(_MONEY.sub("", cell).split())


def _bare(cell: str) -> str:
    text = _GAPS.sub("", cell.strip().strip("=\"'").replace("\u2212", "-"))
    if text[:1] == "(" and text[-1:] == ")":
        return "-" + text[1:-1]
    return "-" + text[:-1] if text[-1:] == "-" else text


class Spelling:
    def __init__(
        self,
        body: Callable[[], Iterator[Row]],
        options: ReadOptions,
        *,
        delimiter: str | None,
        dates: Sequence[int],
        numbers: Sequence[int],
        order: str | None = None,
        within_days: bool = False,
    ) -> None:
        self._body, self._delimiter = body, delimiter
        self._within_days = within_days
        self._dates, self._numbers = dates, numbers
        self._given_order = options.hints.get("date_order") or order
        self._given_mark = {"point": ".", "comma": ","}.get(options.hints.get("decimal_mark", ""))

    def moment(self, cell: str) -> Moment:
        return iso_moment(cell) or parse_moment(cell, self._order if needs_order(cell) else "ymd")

    def number(self, cell: str) -> tuple[int, int]:
        text = _bare(cell)
        if "." not in text and "," not in text:
            return parse_decimal(text)
        mark = self._mark
        other = "," if mark == "." else "."
        if other in text and _NUMERIC.fullmatch(text) and not _GROUPED[mark].fullmatch(text):
            raise ValueError(
                f"{text[:40]!r} is not a number where the decimal mark is {mark!r}, as elsewhere"
                " in the file; correct it, or give --decimal-mark"
            )
        return parse_decimal(text.replace(other, "").replace(",", "."))

    def money(self, cell: str) -> tuple[int, int]:
        """A spreadsheet leaves "$20.14" as it is, whatever mark it gives the other numbers."""
        text = without_currency(cell)
        if re.fullmatch(r"-?\d+[.,]\d\d", text):
            return parse_decimal(text.replace(",", "."))
        return self.number(text)

    def _cells(self, places: Sequence[int]) -> Iterator[tuple[int, str]]:
        return ((line, row[n]) for line, row in self._body() for n in places if n < len(row))

    @cached_property
    def _order(self) -> str:
        try:
            return decide_order(self._cells(self._dates), self._given_order)
        except Refusal:
            if self._within_days and (order := consecutive_order(self._cells(self._dates))):
                return order
            raise

    @cached_property
    def _mark(self) -> str:
        if self._given_mark:
            return self._given_mark
        doubt, whole = None, False
        for line, cell in self._cells(self._numbers):
            text = _bare(without_currency(cell))
            marks = re.findall("[.,]", text) if _NUMERIC.fullmatch(text) else None
            if marks and _EITHER.fullmatch(text):
                doubt = doubt or (line, text)
            elif marks:
                return marks[-1] if marks.count(marks[-1]) == 1 else ".,"[marks[-1] == "."]
            whole = whole or (text.isdigit() and len(text) == 3)
        # Where commas part the cells, a point is decimal, and "1,234" beside 987 is a thousand.
        if not doubt or (self._delimiter in (",", None) and (whole or "." in doubt[1])):
            return "."
        raise Refusal(
            f"the mark in {doubt[1]!r} may be decimal or part the thousands; name the decimal"
            " one with --decimal-mark point or comma",
            doubt[0],
        )
