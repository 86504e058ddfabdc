"""A market's integers as people read and type them. Only what is shown as money is rounded."""

from decimal import ROUND_HALF_EVEN, Decimal
from fractions import Fraction

from market.models import Market
from usage.series.units import BASE_UNITS, Commodity, Direction, Measure

# The sign of each currency, and the name of its hundredth. Any other is shown by its code.
_CURRENCIES = {
    "AUD": ("$", "cents"),
    "CAD": ("$", "cents"),
    "EUR": ("€", "cents"),
    "GBP": ("£", "pence"),
    "NZD": ("$", "cents"),
    "USD": ("$", "cents"),
}
_MAX_DIGITS = 24


def _unit(market: Market) -> tuple[str, int]:
    """The unit that is shown, and the power of ten of it that a quantity counts."""
    unit = market.product.resource.unit
    shown = Measure(Commodity.ELECTRICITY, BASE_UNITS[unit], Direction.NET, unit)
    return shown.symbol, market.product.quantity_scale - shown.symbol_exponent


def _price_power(market: Market) -> int:
    return (2 if market.currency in _CURRENCIES else 0) - market.price_fraction - _unit(market)[1]


def _scaled(number: int, power: int) -> Decimal:
    return Decimal(number * 10**power) if power >= 0 else Decimal(f"{number}E{power}")


def quantity_unit(market: Market) -> str:
    return _unit(market)[0]


def price_unit(market: Market) -> str:
    """Such as cents/kWh."""
    _, coin = _CURRENCIES.get(market.currency, ("", market.currency))
    return f"{coin}/{quantity_unit(market)}"


def human_quantity(market: Market, quantity: int) -> Decimal:
    return _scaled(quantity, _unit(market)[1])


def human_price(market: Market, price: int) -> Decimal:
    return _scaled(price, _price_power(market))


def money(market: Market, value: int) -> Decimal:
    """In the currency, exactly: `value` is a price times a quantity, or a sum of those."""
    return _scaled(value, -market.price_fraction)


def to_quantity(market: Market, amount: Decimal) -> int:
    """Raises ValueError, in words for whoever typed it, unless it is on the product's grain."""
    return _on_grain(amount, _unit(market)[1], market.product.quantity_grain, quantity_unit(market))


def to_price(market: Market, amount: Decimal) -> int:
    """Raises ValueError, in words for whoever typed it, unless it is on the product's grain."""
    return _on_grain(amount, _price_power(market), market.product.price_grain, price_unit(market))


def _on_grain(amount: Decimal, power: int, grain: int, unit: str) -> int:
    if not amount.is_finite() or (amount and abs(amount.adjusted()) > _MAX_DIGITS):
        raise ValueError(f"Give a number of at most {_MAX_DIGITS} digits.")
    grains = Fraction(amount or 0) / Fraction(10) ** power / grain
    if grains.denominator != 1:
        raise ValueError(f"Use steps of {_scaled(grain, power):,f} {unit}.")
    return grains.numerator * grain


def show_quantity(market: Market, quantity: int) -> str:
    return f"{human_quantity(market, quantity):,f} {quantity_unit(market)}"


def show_price(market: Market, price: int) -> str:
    return f"{human_price(market, price):,f} {price_unit(market)}"


def show_money(amount: Decimal, currency: str) -> str:
    """To the nearest hundredth, such as -$1.50."""
    rounded = amount.quantize(Decimal("0.01"), ROUND_HALF_EVEN)
    minus, digits = "-" if rounded < 0 else "", f"{abs(rounded):,f}"
    if currency in _CURRENCIES:
        return f"{minus}{_CURRENCIES[currency][0]}{digits}"
    return f"{minus}{digits} {currency}"
