"""Exact quantities: an integer and a power of ten. Nothing here passes through a float."""

import re
from decimal import Decimal

MAX_DIGITS = 30
COST_EXPONENT = -5  # Costs count 1/100,000 of the currency, as in Green Button.

_NUMBER = re.compile(r"([+-]?)([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]{1,4}))?")


def parse_decimal(text: str) -> tuple[int, int]:
    """Read "12.50" or "1.25E1" as (125, -1). Anything else raises a ValueError fit to show."""
    if text.isdigit() and text.isascii() and len(text) <= MAX_DIGITS:
        return int(text), 0
    match = _NUMBER.fullmatch(text.strip())
    if not match or not (match[2] or match[3]):
        raise ValueError(f"{text.strip()[:40]!r} is not a number")
    fraction = (match[3] or "").rstrip("0")
    digits = (match[2] + fraction).lstrip("0")
    if not digits:
        return 0, 0
    exponent = int(match[4] or 0) - len(fraction)
    if len(digits) + exponent > MAX_DIGITS or exponent < -MAX_DIGITS:
        raise ValueError(
            f"{text.strip()[:40]!r} has more than {MAX_DIGITS} digits before or after the point"
        )
    return int(match[1] + digits), exponent


def format_decimal(value: int, exponent: int) -> str:
    """Write (12500, -3) as "12.5": no exponent and no trailing zeros."""
    if exponent >= 0:
        return str(value * 10**exponent)
    digits = str(abs(value)).rjust(1 - exponent, "0")
    fraction = digits[exponent:].rstrip("0")
    return ("-" if value < 0 else "") + digits[:exponent] + ("." + fraction if fraction else "")


def to_decimal(value: int, exponent: int) -> Decimal:
    """The same number as a Decimal, unrounded however many digits it has."""
    return Decimal(format_decimal(value, exponent))


def divide_half_even(value: int, divisor: int) -> int:
    """The nearest whole quotient, with ties going to the even one. `divisor` is positive."""
    quotient, remainder = divmod(value, divisor)
    twice = 2 * remainder
    return quotient + (twice > divisor or (twice == divisor and quotient % 2 == 1))
