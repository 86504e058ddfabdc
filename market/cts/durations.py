"""ISO 8601 durations in hours, minutes and seconds. A day has no fixed length, so it has none."""

import re

_DURATION = re.compile(r"PT(?:(\d{1,12})H)?(?:(\d{1,12})M)?(?:(\d{1,12})S)?", re.ASCII)


def parse_duration(text: str) -> int:
    """Read "PT1H30M" as 5400. Anything else raises a ValueError fit to show."""
    match = _DURATION.fullmatch(text)
    if not match:
        raise ValueError(
            f"{text[:40]!r} is not a duration in hours, minutes and seconds, such as PT15M or PT24H"
        )
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    if not (total := 3600 * hours + 60 * minutes + seconds):
        raise ValueError("a duration must be above zero")
    return total


def format_duration(seconds: int) -> str:
    parts = {"H": seconds // 3600, "M": seconds // 60 % 60, "S": seconds % 60}
    return "PT" + "".join(f"{count}{letter}" for letter, count in parts.items() if count)
