"""Made-up but believable use. A day's values depend only on its date, so any run agrees.

Each profile gives a rate, in its series' smallest step an hour, at a local hour of a `Day`.
Floats shape the curves; the readings drawn from them are integers.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from random import Random
from zoneinfo import ZoneInfo

from usage.series.periods import HOUR, Period, to_datetime


@dataclass(frozen=True, slots=True)
class Day:
    summer: float  # 1 at midsummer and -1 at midwinter.
    cold: float  # From 0, when nobody heats, to about 1.
    hot: float  # Likewise, for cooling.
    clear: float  # The share of sunlight that the clouds let through.
    weekend: bool
    clock_ahead: float  # Hours of daylight saving.


Profile = Callable[[Day, float, Random], float]


def draw(profile: Profile, *, seed: str, day: Period, step: int, zone: ZoneInfo) -> list[int]:
    """A reading for every `step` seconds of one local day."""
    noon = to_datetime(day.start + 12 * HOUR, zone)
    weather = _weather(noon.date(), clock_ahead=bool(noon.dst()))
    luck = Random(f"{seed} {noon.date()}")
    hours = step / HOUR
    scale = luck.uniform(0.88, 1.12) * hours
    # The clocks change in the small hours, so counting back from noon keeps the rest in place.
    first = noon.hour - 12 + hours / 2
    count = day.duration // step
    return [round(profile(weather, first + i * hours, luck) * scale) for i in range(count)]


@lru_cache(maxsize=1024)
def _weather(on: date, *, clock_ahead: bool) -> Day:
    def season(peak_day: int) -> float:
        return math.cos((on.timetuple().tm_yday - peak_day) / 365.25 * math.tau)

    luck = Random(on.toordinal())
    spell = math.sin(on.toordinal() / 1.7) + math.sin(on.toordinal() / 4.3)
    celsius = 11 + 14 * season(202) + 2.5 * spell + luck.gauss(0, 1.5)
    return Day(
        summer=season(172),
        cold=max(0, 15 - celsius) / 20,
        hot=max(0, celsius - 20) / 8,
        clear=min(1, luck.uniform(0.2, 1.3) + 0.1 * season(202)),
        weekend=on.weekday() >= 5,
        clock_ahead=clock_ahead,
    )


def _peak(hour: float, at: float, width: float) -> float:
    return math.exp(-(((hour - at) / width) ** 2))


@cache
def _at_home(weekend: bool, hour: float) -> float:
    evening = _peak(hour, 19, 2.4)
    if weekend:
        return 0.6 * _peak(hour, 9.5, 1.6) + 0.5 * _peak(hour, 14, 3) + 0.9 * evening
    return 0.65 * _peak(hour, 7, 0.9) + 0.08 * _peak(hour, 13, 3) + evening


def house(day: Day, hour: float, luck: Random) -> float:
    """Watts."""
    busy = _at_home(day.weekend, hour)
    appliance = luck.uniform(700, 2200) if luck.random() < 0.13 * busy else 0
    climate = 1700 * day.hot * _peak(hour, 17, 4.5) + 170 * day.cold
    return (190 + (950 - 220 * day.summer) * busy + climate) * luck.uniform(0.8, 1.2) + appliance


def flat(day: Day, hour: float, luck: Random) -> float:
    """Watts, with electric heating."""
    return 0.45 * house(day, hour, luck) + 900 * day.cold * (0.4 + _at_home(day.weekend, hour))


def bakery(day: Day, hour: float, luck: Random) -> float:
    """Watts."""
    ovens = (9000 if day.weekend else 12500) * _peak(hour, 5.5, 2)
    shop = (2600 + 2500 * day.hot) * (7 <= hour < (13 if day.weekend else 17))
    return (1400 + ovens + shop) * luck.uniform(0.9, 1.1)


def solar_import(day: Day, hour: float, luck: Random) -> float:
    """Watts. With the same luck, this and `solar_export` are two sides of one meter."""
    return max(0, _solar_house(day, hour, luck))


def solar_export(day: Day, hour: float, luck: Random) -> float:
    return max(0, -_solar_house(day, hour, luck))


def _solar_house(day: Day, hour: float, luck: Random) -> float:
    from_noon = abs(hour - 12 - day.clock_ahead) / (6.1 + 1.5 * day.summer)
    sun = math.cos(min(from_noon, 1) * math.pi / 2) ** 1.5
    clouds = day.clear * luck.uniform(0.5 + day.clear / 2, 1)
    return house(day, hour, luck) - (3300 + 700 * day.summer) * sun * clouds


def gas(day: Day, hour: float, luck: Random) -> float:
    """Thousandths of a therm an hour."""
    heating = 210 * day.cold * (0.5 + _peak(hour, 6.5, 1.5) + 0.7 * _peak(hour, 19, 3))
    return (heating + 55 * _at_home(day.weekend, hour)) * luck.uniform(0.75, 1.25)


def water(day: Day, hour: float, luck: Random) -> float:
    """Gallons an hour."""
    garden = 110 * day.hot * _peak(hour, 20, 0.8)
    return (26 * _at_home(day.weekend, hour) + garden) * luck.uniform(0.3, 1.7)
