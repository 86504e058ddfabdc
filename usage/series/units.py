"""What a series measures. Values are held in base units (Wh, not kWh) with a power of ten."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from usage.series.decimals import format_decimal


class Commodity(StrEnum):
    ELECTRICITY = "electricity"
    GAS = "gas"
    WATER = "water"


class Kind(StrEnum):
    ENERGY = "energy"
    VOLUME = "volume"
    DEMAND = "demand"
    REGISTER = "register"
    TEMPERATURE = "temperature"


class Direction(StrEnum):
    DELIVERED = "delivered"
    RECEIVED = "received"
    NET = "net"


# Each base unit, with the kind that it measures unless it is read off a register.
BASE_UNITS = {
    **dict.fromkeys(["Wh", "VArh", "VAh", "therm", "Btu", "J"], Kind.ENERGY),
    **dict.fromkeys(["m3", "ft3", "gal"], Kind.VOLUME),
    **dict.fromkeys(["W", "VAr", "VA"], Kind.DEMAND),
    **dict.fromkeys(["degC", "degF", "K"], Kind.TEMPERATURE),
}
_SHOWN_IN_THOUSANDS = frozenset({"Wh", "VArh", "VAh", "W", "VAr", "VA"})

_SYMBOLS: dict[str, tuple[str, int]] = {
    **{unit.lower(): (unit, 0) for unit in BASE_UNITS},
    **{f"k{unit.lower()}": (unit, 3) for unit in (*_SHOWN_IN_THOUSANDS, "Btu", "J", "gal")},
    **{f"m{unit.lower()}": (unit, 6) for unit in (*_SHOWN_IN_THOUSANDS, "J")},
    **dict.fromkeys(["therms", "thm"], ("therm", 0)),
    **dict.fromkeys(["m³", "m^3"], ("m3", 0)),
    **dict.fromkeys(["ft³", "cf"], ("ft3", 0)),
    **dict.fromkeys(["ccf", "hcf"], ("ft3", 2)),
    **dict.fromkeys(["gallon", "gallons"], ("gal", 0)),
    **dict.fromkeys(["l", "litre", "litres", "liter", "liters"], ("m3", -3)),
    "kl": ("m3", 0),
    "mcf": ("ft3", 3),
    "dth": ("therm", 1),
    "mmbtu": ("Btu", 6),
    "gwh": ("Wh", 9),
    "gj": ("J", 9),
    "°c": ("degC", 0),
    "°f": ("degF", 0),
}


def parse_unit(symbol: str) -> tuple[str, int]:
    """Read "kWh" as ("Wh", 3), in any letter case. An unknown one raises a ValueError."""
    text = symbol.strip()
    if text[:1] == "m" and text[1:] in _SHOWN_IN_THOUSANDS:
        return text[1:], -3  # Exactly "mWh" is milli; "MWH" and "mwh" are mega.
    try:
        return _SYMBOLS[text.lower()]
    except KeyError:
        raise ValueError(f"{text[:40]!r} is not a known unit") from None


@dataclass(frozen=True, slots=True, order=True)
class Measure:
    """What the values of a series mean. `unit` is one of BASE_UNITS."""

    commodity: Commodity
    kind: Kind
    direction: Direction
    unit: str

    @classmethod
    def from_key(cls, key: str) -> "Measure":
        commodity, kind, direction, unit = key.split("-")
        return cls(Commodity(commodity), Kind(kind), Direction(direction), unit)

    @property
    def key(self) -> str:
        """A stable name, such as electricity-energy-delivered-Wh."""
        return f"{self.commodity}-{self.kind}-{self.direction}-{self.unit}"

    @property
    def is_usage(self) -> bool:
        """Whether its readings add up. Demand, register reads and temperatures do not."""
        return self.kind in (Kind.ENERGY, Kind.VOLUME)

    @property
    def symbol(self) -> str:
        """The unit that people and exports see, such as kWh."""
        return "k" * (self.unit in _SHOWN_IN_THOUSANDS) + self.unit

    @property
    def symbol_exponent(self) -> int:
        """The power of ten by which `symbol` exceeds `unit`."""
        return 3 * (self.unit in _SHOWN_IN_THOUSANDS)

    def show(self, quantity: Decimal) -> str:
        """A quantity of `unit` as people read it, such as "12.5 kWh"."""
        whole, _, fraction = format(quantity, "f").partition(".")
        exponent = -len(fraction) - self.symbol_exponent
        return f"{format_decimal(int(whole + fraction), exponent)} {self.symbol}"

    def __str__(self) -> str:
        return f"{self.commodity} {self.kind} {self.direction} ({self.symbol})"
