"""From any one colour, a light and a dark palette that meet WCAG's AA contrast."""

from colorsys import hls_to_rgb, rgb_to_hls

WHITE, BLACK = "#ffffff", "#000000"
# From static/theme/tokens.css: --surface, and the grounds that are hardest to read on.
LIGHT_GROUNDS = (WHITE, "#eceef2", "#fce9e7")
DARK_GROUNDS = ("#1a1f27", "#242a35", "#352a12")
FOR_TEXT, FOR_SHAPES = 4.6, 3.1  # WCAG asks for 4.5 and 3; browsers round.

_STEPS = 200


def light(colour: str) -> dict[str, str]:
    """Buttons keep the colour itself. Text takes the nearest darker shade that can be read."""
    tint = _mix(colour, WHITE, 0.9)
    text = _readable(colour, on=(*LIGHT_GROUNDS, tint), ratio=FOR_TEXT, lightness=0)
    edge = _readable(colour, on=LIGHT_GROUNDS, ratio=FOR_SHAPES, lightness=0)
    return _tokens(text=text, hover=_mix(text, BLACK, 0.25), fill=colour, edge=edge, tint=tint)


def dark(colour: str) -> dict[str, str]:
    tint = _mix(colour, DARK_GROUNDS[0], 0.87)
    text = _readable(colour, on=(*DARK_GROUNDS, tint), ratio=FOR_TEXT + 0.5, lightness=1)
    return _tokens(text=text, hover=_mix(text, WHITE, 0.3), fill=text, edge=text, tint=tint)


def stylesheet(colour: str) -> str:
    """The admin can overrule the system's choice of light or dark, with `data-theme`."""
    by_day = light(colour)
    always = {"brand-deep": by_day["brand"]}  # White can be read on it.
    by_night = _declarations(dark(colour))
    return (
        f":root {{ {_declarations(by_day | always)} }}\n"
        f"@media screen {{ :root[data-theme=dark] {{ {by_night} }} }}\n"
        "@media screen and (prefers-color-scheme: dark) {\n"
        f"  :root:not([data-theme=light]) {{ {by_night} }}\n}}\n"
    )


def _tokens(*, text: str, hover: str, fill: str, edge: str, tint: str) -> dict[str, str]:
    label, opposite = (WHITE, BLACK) if _contrast(fill, WHITE) >= 4.55 else (BLACK, WHITE)
    return {
        "brand": text,
        "brand-hover": hover,
        "brand-tint": tint,
        "brand-fill": fill,
        "brand-fill-hover": _mix(fill, opposite, 0.18),
        "brand-edge": edge,
        "on-brand": label,
    }


def _declarations(tokens: dict[str, str]) -> str:
    return " ".join(f"--{name}: {value};" for name, value in tokens.items())


def _readable(colour: str, *, on: tuple[str, ...], ratio: float, lightness: float) -> str:
    """The colour, moved towards that lightness until it stands out. It keeps its hue."""
    hue, start, saturation = rgb_to_hls(*_channels(colour))
    for step in range(_STEPS + 1):
        shade = _hex(*hls_to_rgb(hue, start + (lightness - start) * step / _STEPS, saturation))
        if all(_contrast(shade, ground) >= ratio for ground in on):
            break
    return shade


def _contrast(one: str, other: str) -> float:
    darker, lighter = sorted((_luminance(one), _luminance(other)))
    return (lighter + 0.05) / (darker + 0.05)


def _luminance(colour: str) -> float:
    red, green, blue = (
        each / 12.92 if each <= 0.04045 else ((each + 0.055) / 1.055) ** 2.4
        for each in _channels(colour)
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def _mix(colour: str, other: str, share: float) -> str:
    pairs = zip(_channels(colour), _channels(other), strict=True)
    return _hex(*(own + (theirs - own) * share for own, theirs in pairs))


def _channels(colour: str) -> list[float]:
    return [each / 255 for each in bytes.fromhex(colour[1:])]


def _hex(*channels: float) -> str:
    return "#" + bytes(round(each * 255) for each in channels).hex()
