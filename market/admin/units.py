"""A market's integers as people read them."""

from decimal import Decimal

from market.models import Market

_PREFIXES = {0: "", 3: "k", 6: "M", 9: "G"}


def _unit(market: Market) -> tuple[str, int]:
    """The unit that is shown, and the power of ten of it that a quantity counts."""
    unit, scale = market.product.resource.unit, market.product.quantity_scale
    shown = (scale if scale > 3 and scale in _PREFIXES else 3) if unit in ("Wh", "W") else 0
    return _PREFIXES[shown] + unit, scale - shown


def show_quantity(market: Market, quantity: int) -> str:
    unit, power = _unit(market)
    return f"{Decimal(quantity).scaleb(power):,f} {unit}"


def show_price(market: Market, price: int) -> str:
    unit, power = _unit(market)
    return f"{Decimal(price).scaleb(-market.price_fraction - power):,f} {market.currency}/{unit}"
