from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from usage.series.decimals import divide_half_even, format_decimal, parse_decimal, to_decimal
from usage.series.qualities import is_estimate, quality_of, quality_of_sum
from usage.series.units import Measure, parse_unit


@given(st.integers(-(10**24), 10**24), st.integers(-25, 5))
def test_decimals_survive_text_exactly(value, exponent):
    exact = value * Fraction(10) ** exponent
    parsed, power = parse_decimal(format_decimal(value, exponent))
    assert parsed * Fraction(10) ** power == Fraction(to_decimal(value, exponent)) == exact


@pytest.mark.parametrize(
    ("text", "expected"),
    [(".145", (145, -3)), (" -3.50 ", (-35, -1)), ("3.5E-3", (35, -4)), ("-0.0", (0, 0))],
)
def test_number_spellings(text, expected):
    assert parse_decimal(text) == expected


@pytest.mark.parametrize("text", ["", ".", "NaN", "INF", "1,5", "1_0", "²", "1e999", "9" * 5000])
def test_what_is_no_usable_number(text):
    with pytest.raises(ValueError, match=r"not a number|more than 30 digits"):
        parse_decimal(text)


@given(st.integers(-(10**6), 10**6), st.integers(1, 20))
def test_rounding_is_half_even(value, divisor):
    assert divide_half_even(value, divisor) == round(Fraction(value, divisor))


@pytest.mark.parametrize(
    ("symbol", "expected"),
    [("KWH", ("Wh", 3)), ("MWh", ("Wh", 6)), ("mWh", ("Wh", -3)), ("CCF", ("ft3", 2))],
)
def test_units(symbol, expected):
    assert parse_unit(symbol) == expected


def test_quantities_are_shown_in_the_usual_symbol():
    measure = Measure.from_key("electricity-energy-net-Wh")
    assert measure.show(Decimal("-0.50")) == "-0.0005 kWh"


def test_a_quality_is_a_set_of_labels():
    assert (
        quality_of(["Raw", "good", "Meter  fault", "estimated|raw"]) == "Meter fault|estimated|raw"
    )
    assert is_estimate("Estimated by hand")
    assert not is_estimate("validated")


def test_a_sum_keeps_every_doubt_and_only_shared_assurances():
    assert quality_of_sum(["validated", "estimated"]) == "estimated"
    assert quality_of_sum(["validated", "edited|validated"]) == "edited|validated"
