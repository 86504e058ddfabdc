"""ESPI's values: 48-bit integers that count one of a few powers of ten."""

from decimal import Decimal

from usage.series.decimals import divide_half_even, parse_decimal

MULTIPLIERS = (-12, -9, -6, -3, -2, -1, 0, 1, 2, 3, 6, 9, 12)
LARGEST = 2**47 - 1


def multiplier_for(*, exponent: int, largest: Decimal) -> int | None:
    """The multiplier for values that are whole numbers of 10^`exponent`, up to `largest` in size.

    It is the exact one nearest to 0. If the values would overflow there, it is the finest at which
    they do not, and may round them. None means that they overflow at every one.
    """
    exact = max((m for m in MULTIPLIERS if m <= min(exponent, 0)), default=MULTIPLIERS[0])
    fitting = (m for m in MULTIPLIERS if m >= exact and largest <= Decimal(f"{LARGEST}E{m}"))
    return next(fitting, None)


def scaled(values: list[int], shift: int) -> list[int]:
    """Each value times 10^`shift`, to the nearest whole number."""
    factor = 10 ** abs(shift)
    if shift < 0:
        return [divide_half_even(value, factor) for value in values]
    return [value * factor for value in values] if shift else values


def value_and_multiplier(quantity: Decimal) -> tuple[int, int] | None:
    value, exponent = parse_decimal(format(quantity, "f"))
    multiplier = multiplier_for(exponent=exponent, largest=quantity.copy_abs())
    if multiplier is None:
        return None
    return scaled([value], exponent - multiplier)[0], multiplier
