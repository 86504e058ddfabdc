"""A column of numbers as whole multiples of one power of ten."""

import re
from collections.abc import Callable
from itertools import repeat

from usage.formats.errors import Refusal

MAX_KNOWN = 60_000


class Figures:
    def __init__(self, number: Callable[[str], tuple[int, int] | None]) -> None:
        """`number` reads one cell as a value and an exponent, or as None if it is blank."""
        self._number = number
        self._known: dict[str, int] = {}
        self._mark = ""  # The decimal mark, once `number` has shown it.
        self.exponent = 0

    def read(self, cells: list[str]) -> tuple[list[int], list[int]]:
        """The values at the present `exponent`, and the places of the cells that have none."""
        try:
            return list(map(self._known.__getitem__, cells)), []
        except KeyError:
            pass
        if values := self._plain(cells):
            if len(self._known) < MAX_KNOWN:
                self._known.update(zip(cells, values, strict=True))
            return values, []
        if len(self._known) >= MAX_KNOWN:
            self._known.clear()
        return self._one_by_one(cells)

    def _plain(self, cells: list[str]) -> list[int] | None:
        """The values, if all are bare digits with no more decimal places than any before."""
        text, places = "\n".join(cells) + "\n", -self.exponent
        if self._mark != "." and "." in text:
            return None
        if self._mark == ",":
            text = text.replace(",", ".")
        if text.count("\n") != len(cells) or places > 15:
            return None
        fraction = rf"\.[0-9]{{{places}}}" if places else ""
        if re.fullmatch(rf"(?:-?[0-9]{{1,15}}+{fraction}\n)*+", text):
            return list(map(int, text.replace(".", "").split()))
        if not places or not re.fullmatch(
            rf"(?:-?[0-9]{{1,15}}+(?:\.[0-9]{{1,{places}}}+)?+\n)*+", text
        ):
            return None
        parts = map(str.partition, text.split(), repeat("."))
        return [int(whole + fraction.ljust(places, "0")) for whole, _, fraction in parts]

    def _one_by_one(self, cells: list[str]) -> tuple[list[int], list[int]]:
        found = {}
        for cell in dict.fromkeys(cells):
            if cell in self._known:
                continue
            try:
                number = self._number(cell)
            except (ValueError, Refusal):
                break  # Reading the row will say what is wrong with it.
            if number:
                found[cell] = number
                self._notice(cell, number[1])
        for cell, (value, exponent) in found.items():
            self._known[cell] = value * 10 ** (exponent - self.exponent)
        known = self._known
        odd = [n for n, cell in enumerate(cells) if cell not in known]
        return list(map(known.get, cells, repeat(0))), odd

    def _notice(self, cell: str, exponent: int) -> None:
        if written := re.fullmatch(r"-?[0-9]+([.,])([0-9]+)", cell):
            if exponent < 0:
                self._mark = written[1]
            if written[1] == self._mark and len(written[2]) <= 15:
                exponent = -len(written[2])  # With its trailing zeros, as the others will have.
        if exponent < self.exponent:
            factor, self.exponent = 10 ** (self.exponent - exponent), exponent
            self._known = {cell: value * factor for cell, value in self._known.items()}
