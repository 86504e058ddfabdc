"""ESPI's namespaces and numeric codes. Where two mean the same, the first is the one to write."""

from usage.formats.openade.names import EXTENSION
from usage.series import qualities
from usage.series.units import Commodity, Direction

ATOM = "http://www.w3.org/2005/Atom"
ESPI = "http://naesb.org/espi"
CUSTOMER = "http://naesb.org/espi/customer"
OWN = f"{{{EXTENSION}}}"  # What the names of our own attributes begin with.
RESOURCE_PATH = "/espi/1_1/resource/"

SERVICE_KINDS = {0: Commodity.ELECTRICITY, 1: Commodity.GAS, 2: Commodity.WATER}
COMMODITIES = {
    1: Commodity.ELECTRICITY,
    2: Commodity.ELECTRICITY,
    7: Commodity.GAS,
    8: Commodity.GAS,
    9: Commodity.WATER,
}
FLOW_DIRECTIONS = {
    1: Direction.DELIVERED,
    0: Direction.DELIVERED,
    4: Direction.NET,
    19: Direction.RECEIVED,
}

# accumulationBehaviour
DELTA_DATA = 4
CUMULATIVE = frozenset({1, 2, 3, 9, 13})

# uom: a base unit and a power of ten.
UNITS = {
    72: ("Wh", 0),
    73: ("VArh", 0),
    71: ("VAh", 0),
    38: ("W", 0),
    63: ("VAr", 0),
    61: ("VA", 0),
    169: ("therm", 0),
    132: ("Btu", 0),
    31: ("J", 0),
    42: ("m3", 0),
    134: ("m3", -3),
    119: ("ft3", 0),
    128: ("gal", 0),
    23: ("degC", 0),
    6: ("K", 0),
}

QUALITIES = {
    0: qualities.GOOD,
    7: qualities.EDITED,
    8: qualities.ESTIMATED,
    9: qualities.INTERPOLATED,
    10: qualities.QUESTIONABLE,
    11: qualities.DERIVED,
    12: qualities.FORECAST,
    13: qualities.MIXED,
    14: qualities.RAW,
    15: qualities.WEATHER_NORMALISED,
    16: qualities.OTHER,
    17: qualities.VALIDATED,
    18: qualities.VERIFIED,
    19: qualities.REVENUE_QUALITY,
}

# ISO 4217
CURRENCIES = {
    36: "AUD",
    124: "CAD",
    156: "CNY",
    208: "DKK",
    356: "INR",
    392: "JPY",
    410: "KRW",
    484: "MXN",
    554: "NZD",
    578: "NOK",
    643: "RUB",
    752: "SEK",
    756: "CHF",
    826: "GBP",
    840: "USD",
    978: "EUR",
}


def parse_code(text: str) -> int | None:
    """The whole number that `text` holds, if it holds one."""
    try:
        return int(text) if len(text) < 20 else None
    except ValueError:
        return None


def quality_label(text: str) -> str:
    """The label for a quality code. One that ESPI does not define is "other"."""
    code = parse_code(text)
    return qualities.OTHER if code is None else QUALITIES.get(code, qualities.OTHER)
