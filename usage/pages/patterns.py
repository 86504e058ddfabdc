"""What a span's hours show: peak demand, always-on load and the heat map."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from usage.access import SeriesAccess
from usage.pages.figures import moment, rounded
from usage.pages.heatmap import heat_map
from usage.pages.links import Link
from usage.pages.spans import Span, View
from usage.pages.supplies import Supply
from usage.reading import read_runs
from usage.series.demand import NIGHT_ENDS, Profile
from usage.series.periods import HOUR, Period
from usage.series.qualities import is_estimate
from usage.series.resampling import Total
from usage.series.units import Direction, Kind, Measure

_WHEN = "D j M, H:i"
_HOURS_A_YEAR = 365 * 24


@dataclass(frozen=True, slots=True, kw_only=True)
class Fact:
    name: str
    figure: str
    unit: str
    detail: str
    method: str
    url: str = ""


def read_patterns(
    accesses: Sequence[SeriesAccess], supply: Supply, span: Span, link: Link
) -> dict[str, Any]:
    facts, grid = _metered_peak(accesses, span, link), None
    around = Period(span.period.start, span.period.end + HOUR)
    if supply.extent.shortest <= HOUR and (profile := Profile.of(supply.read(around), span.period)):
        measure = supply.measure
        facts = _peak(profile, measure, span, link) + facts + _always_on(profile, measure, span)
        if span.view is not View.DAY:
            grid = heat_map(profile.net_hours(), span=span, measure=measure, link=link)
    return {"facts": facts, "heat_map": grid}


def _rate_unit(measure: Measure) -> str:
    return "kW" if measure.unit == "Wh" else f"{measure.symbol} an hour"


def _day_url(instant: int, span: Span, link: Link) -> str:
    return "" if span.view is View.DAY else link(span.day_at(instant))


def _peak(profile: Profile, measure: Measure, span: Span, link: Link) -> list[Fact]:
    if not (peak := profile.peak()):
        return []
    start, end = peak.period.start, peak.period.end
    return [
        Fact(
            name="Peak demand",
            figure=rounded(peak.hourly, measure),
            unit=_rate_unit(measure),
            detail=f"{moment(start, span.zone, _WHEN)} to {moment(end, span.zone, 'H:i')}",
            method=f"The highest average over {profile.step // 60} minutes, leaving out estimates.",
            url=_day_url(start, span, link),
        )
    ]


def _always_on(profile: Profile, measure: Measure, span: Span) -> list[Fact]:
    if not (found := profile.always_on(span.zone)):
        return []
    load, nights = found
    yearly = rounded(load._replace(value=load.value * _HOURS_A_YEAR), measure)
    in_watts = measure.unit == "Wh"
    middle = f": the middle value of {nights} nights with full readings" if nights > 1 else ""
    return [
        Fact(
            name="Always-on load" if in_watts else "Always-on flow",
            figure=rounded(load._replace(exponent=load.exponent + 3 * in_watts), measure),
            unit="W" if in_watts else _rate_unit(measure),
            detail=f"About {yearly} {measure.symbol} a year" if load.value else "It stops at night",
            method=f"The quietest hour between midnight and {NIGHT_ENDS:02}:00{middle}.",
        )
    ]


def _metered_peak(accesses: Sequence[SeriesAccess], span: Span, link: Link) -> list[Fact]:
    """Where the meter records demand itself."""
    demand = [
        access
        for access in accesses
        if (access.series.kind, access.series.unit) == (Kind.DEMAND, "W")
        and access.series.direction != Direction.RECEIVED
    ]
    runs = (run for own in read_runs(demand, span.period) for run in own)
    readings = (one for run in runs for one in run if not is_estimate(one.quality))
    if (peak := max(readings, key=lambda one: one.quantity, default=None)) is None:
        return []
    fact = Fact(
        name="Metered demand",
        figure=rounded(Total(peak.value, peak.exponent, complete=True), demand[0].series.measure),
        unit="kW",
        detail=moment(peak.start, span.zone, _WHEN),
        method="The highest demand that the meter itself recorded.",
    )
    if peak.duration > HOUR:
        return [replace(fact, detail=span.label(Period(peak.start, peak.end)))]
    return [replace(fact, url=_day_url(peak.start, span, link))]
