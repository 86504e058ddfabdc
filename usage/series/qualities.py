"""Reading qualities.

A reading's quality is one string: its labels, sorted and joined by "|". The empty string means
good. The labels below have a meaning here; any other that a file brings is kept as text.
"""

from collections.abc import Iterable

GOOD = ""
EDITED = "edited"
ESTIMATED = "estimated"
INTERPOLATED = "interpolated"
QUESTIONABLE = "questionable"
DERIVED = "derived"
FORECAST = "forecast"
MIXED = "mixed"
RAW = "raw"
WEATHER_NORMALISED = "weather-normalised"
OTHER = "other"
VALIDATED = "validated"
VERIFIED = "verified"
REVENUE_QUALITY = "revenue-quality"

KNOWN = frozenset(
    {EDITED, ESTIMATED, INTERPOLATED, QUESTIONABLE, DERIVED, FORECAST, MIXED, RAW}
    | {WEATHER_NORMALISED, OTHER, VALIDATED, VERIFIED, REVENUE_QUALITY}
)
# These vouch for a reading, so a sum has one only if all of its parts do.
_ASSURANCES = frozenset({VALIDATED, VERIFIED, REVENUE_QUALITY})
ESTIMATE_STEMS = ("estimat", "interpolat", "substitut", "forecast", "projected")
_MEANS_GOOD = frozenset({"", "good", "valid"})
_SEPARATOR = "|"


def quality_of(texts: Iterable[str]) -> str:
    """The quality that has every label in `texts`."""
    found = set()
    for text in texts:
        for part in text.split(_SEPARATOR):
            label = " ".join(part.split())
            if label.lower() not in _MEANS_GOOD:
                found.add(label.lower() if label.lower() in KNOWN else label)
    return _SEPARATOR.join(sorted(found))


def labels(quality: str) -> list[str]:
    return quality.split(_SEPARATOR) if quality else []


def is_estimate(quality: str) -> bool:
    lowered = quality.lower()
    return any(stem in lowered for stem in ESTIMATE_STEMS)


def quality_of_sum(parts: Iterable[str]) -> str:
    """The quality of a sum: every doubt about any part, and the assurances that all share."""
    distinct = set(parts)
    if len(distinct) <= 1:
        return next(iter(distinct), GOOD)
    each = [set(labels(quality)) for quality in distinct]
    return quality_of((set.union(*each) - _ASSURANCES) | set.intersection(*each))
