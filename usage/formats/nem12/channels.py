"""The 200 record, which says what the days below it measure."""

import re
from dataclasses import dataclass

from usage.formats.fields import checked_text
from usage.series.units import BASE_UNITS, Commodity, Direction, Measure, parse_unit

MINUTES_A_DAY = 1440

# By the suffix's first letter. The market names flows as the grid sees them: E is its export.
_DIRECTIONS = {
    **dict.fromkeys("DEFPQRSTU", Direction.DELIVERED),
    **dict.fromkeys("ABCJKL", Direction.RECEIVED),
    **dict.fromkeys("NX", Direction.NET),
}
# A check meter's channel, and the average of the two meters, measure what the main one does.
_MAIN = dict(zip("ACDFJLPRSU", "BBEEKKQQTT", strict=True))
_UNITS_NOT_KEPT = frozenset({"v", "kv", "a", "ka", "pf"})
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)


@dataclass(frozen=True, slots=True, kw_only=True)
class Channel:
    nmi: str
    suffix: str
    serial: str
    minutes: int
    measure: Measure | None = None
    exponent: int = 0
    passed_over: str = ""  # Why there is no measure.

    @property
    def count(self) -> int:
        return MINUTES_A_DAY // self.minutes

    @property
    def point_ref(self) -> str:
        return f"{self.nmi}\n{self.serial}"

    @property
    def ref(self) -> str:
        return f"{self.point_ref}\n{self.suffix}\n{self.measure and self.measure.unit}"


def parse_channel(cells: list[str]) -> Channel:
    """A fault raises a ValueError fit to show."""
    fields = [cell.strip() for cell in cells[1:9]]
    nmi, configuration, _, suffix, _, serial, symbol, length = fields + [""] * (8 - len(fields))
    needed = {"NMI": nmi, "NMI suffix": suffix, "unit": symbol, "interval length": length}
    for what, text in needed.items():
        if not checked_text(text, what):
            raise ValueError(f"the 200 record has no {what}")
    if _ROUNDED.fullmatch(nmi):
        raise ValueError(f"a spreadsheet has rounded the NMI to {nmi}; send the original file")
    if not length.isdecimal() or not int(length) or MINUTES_A_DAY % int(length):
        raise ValueError(f"{length[:40]!r} is not an interval length in minutes, such as 5 or 30")
    suffix, measure, exponent, passed_over = suffix.upper(), None, 0, ""
    main = _MAIN.get(suffix[0], "")
    if symbol.lower() in _UNITS_NOT_KEPT:
        passed_over = f"channels in {symbol} are not usage"
    elif main and main + suffix[1:] in configuration.upper():
        passed_over = f"channel {suffix} is a second measurement of {main}{suffix[1:]}"
    else:
        measure, exponent = _meaning(suffix, symbol)
    return Channel(
        nmi=nmi,
        suffix=suffix,
        serial="" if _ROUNDED.fullmatch(serial) else checked_text(serial, "meter serial number"),
        minutes=int(length),
        measure=measure,
        exponent=exponent,
        passed_over=passed_over,
    )


def _meaning(suffix: str, symbol: str) -> tuple[Measure, int]:
    unit, exponent = parse_unit(symbol.lower())  # NEM12 has no milli, so mWh is MWh.
    if not unit.startswith(("W", "VA")):
        raise ValueError(f"{symbol!r} is not a unit of electricity")
    if suffix[0] not in _DIRECTIONS:
        raise ValueError(f"the NMI suffix {suffix!r} gives no direction, as E1 and B1 do")
    return Measure(Commodity.ELECTRICITY, BASE_UNITS[unit], _DIRECTIONS[suffix[0]], unit), exponent
