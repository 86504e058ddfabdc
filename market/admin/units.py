"""A market's integers as people read them."""

from decimal import Decimal

from market.models import Market
from usage.series.units import BASE_UNITS, Commodity, Direction, Measure


def _unit(market: Market) -> tuple[str, int]:
    """The unit that is shown, and the power of ten of it that a quantity counts."""
    unit = market.product.resource.unit
    shown = Measure(Commodity.ELECTRICITY, BASE_UNITS[unit], Direction.NET, unit)
    return shown.symbol, market.product.quantity_scale - shown.symbol_exponent


def show_quantity(market: Market, quantity: int) -> str:
    unit, power = _unit(market)
    return f"{Decimal(quantity).scaleb(power):,f} {unit}"


def show_price(market: Market, price: int) -> str:
    unit, power = _unit(market)
    return f"{Decimal(price).scaleb(-market.price_fraction - power):,f} {market.currency}/{unit}"
