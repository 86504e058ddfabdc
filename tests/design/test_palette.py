import re
from itertools import product

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.installations import ROOT
from usage.branding import palette


def declared(css):
    """The colours of each rule, in order."""
    rules = (dict(re.findall(r"--([\w-]+): (#\w{6});", rule)) for rule in css.split("}"))
    return [rule for rule in rules if rule]


LIGHT, DARK, FORCED_DARK = declared((ROOT / "static/theme/tokens.css").read_text())


def contrast(*pair):
    def luminance(colour):
        parts = [int(colour[n : n + 2], 16) / 255 for n in (1, 3, 5)]
        linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in parts]
        return sum(c * share for c, share in zip(linear, (0.2126, 0.7152, 0.0722), strict=True))

    low, high = sorted(map(luminance, pair))
    return (high + 0.05) / (low + 0.05)


def assert_apart(theme, inks, grounds, ratio):
    for ink, ground in product(inks.split(), grounds.split()):
        assert contrast(theme[ink], theme[ground]) >= ratio, (ink, ground)


def test_the_measure_gives_the_known_ratios():
    assert contrast("#000000", "#ffffff") == pytest.approx(21)
    assert contrast("#777777", "#ffffff") == pytest.approx(4.48, abs=0.005)


@settings(max_examples=300)
@given(st.integers(0, 0xFFFFFF))
@example(0x000000)
@example(0xFFFFFF)
@example(0xFFFF00)
@example(0x0000FF)
@example(0x767676)
@example(0x757575)
def test_any_colour_can_be_read_by_day_and_by_night(number):
    by_day, forced, by_night = declared(palette.stylesheet(f"#{number:06x}"))
    assert forced == by_night
    assert contrast(by_day["brand-deep"], "#ffffff") >= 4.5
    for theme in (LIGHT | by_day, DARK | by_night):
        assert_apart(theme, "brand brand-hover text muted", "page surface sunken brand-tint", 4.5)
        assert_apart(theme, "brand brand-hover", "good-tint warn-tint bad-tint", 4.5)
        assert_apart(theme, "on-brand", "brand-fill brand-fill-hover", 4.5)
        assert_apart(theme, "brand-edge", "page surface", 3)


def test_a_colour_is_changed_only_where_it_has_to_be():
    assert palette.light("#5b21b6")["brand"] == "#5b21b6"
    yellow = palette.light("#ffdd00")
    assert (yellow["brand-fill"], yellow["on-brand"]) == ("#ffdd00", "#000000")
    red, green, blue = bytes.fromhex(yellow["brand"][1:])
    assert red > green > blue == 0


@pytest.mark.parametrize("theme", [LIGHT, DARK], ids=["light", "dark"])
def test_the_fixed_colours_can_be_read(theme):
    assert DARK == FORCED_DARK
    grounds = "page surface sunken good-tint warn-tint bad-tint"
    assert_apart(theme, "text muted good warn bad", grounds, 4.5)
    shapes = "field-line chart-1 chart-2 chart-3 chart-4 chart-export"
    assert_apart(theme, shapes, "page surface", 3)
